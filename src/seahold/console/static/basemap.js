// The chart under the plot. Leaflet draws tiles and overlays; the viewport alone decides what is in view.

import { $, write } from "./dom.js";
import { RADIUS_M, radii, toLatLon } from "./earth.js";
import { degrees, radians } from "./units.js";

const MAX_ZOOM = 28;
const ZOOMS_OUT = 2; // below a file's own levels: each one more takes four times the tiles
const KINDS = ["land", "shoreline", "quay", "hazard"];

export class Basemap {
  /** The overlays' names, each with its latitude and longitude. The plot writes them, upright and as text. */
  labels = [];
  hasTiles = false;
  #map = null;
  #shown = "";

  constructor(onProblem) {
    this.onProblem = onProblem;
  }

  fit({ tiles, overlays, problems }) {
    this.#map?.remove();
    Object.assign(this, { labels: [], hasTiles: tiles.length > 0 });
    this.#shown = "";
    if (problems.length) this.onProblem(problems.join(" "));
    const passive = { dragging: false, keyboard: false, zoomControl: false, attributionControl: false, trackResize: false };
    const still = { zoomAnimation: false, fadeAnimation: false, minZoom: 0, maxZoom: MAX_ZOOM };
    const map = (this.#map = tiles.length + overlays.length ? L.map($("#basemap"), { ...passive, ...still }) : null);
    for (const { url, zooms: [least, most] } of tiles) {
      const zooms = { minNativeZoom: least, maxNativeZoom: most, minZoom: Math.max(least - ZOOMS_OUT, 0), maxZoom: MAX_ZOOM };
      L.tileLayer(url, { ...zooms, referrerPolicy: "origin", keepBuffer: 1 }).addTo(map);
    }
    // A credit in a chart file is often markup. A parsed document runs and fetches nothing.
    const credits = tiles.map(({ credit }) => new DOMParser().parseFromString(credit, "text/html").body.textContent);
    write($("#credit"), credits.filter(Boolean).join(" · "));
    for (const url of overlays) this.#addOverlay(map, url).catch(() => this.onProblem("An overlay could not be drawn."));
  }

  async #addOverlay(map, url) {
    const features = await (await fetch(url)).json();
    if (map !== this.#map) return;
    const style = ({ properties: { kind }, geometry: { type } }) => {
      const usual = type.endsWith("Point") ? "hazard" : type.endsWith("Polygon") ? "land" : "shoreline";
      return { className: `overlay ${KINDS.find((each) => each === kind?.toLowerCase()) ?? usual} ${type}`, interactive: false };
    };
    L.geoJSON(features, {
      style,
      pointToLayer: (feature, place) => L.circleMarker(place, { radius: 5, ...style(feature) }),
      onEachFeature: ({ properties: { name } }, layer) => {
        const place = layer.getLatLng?.() ?? layer.getBounds().getCenter();
        if (name) this.labels.push({ name, latLon: [place.lat, place.lng] });
      },
    }).addTo(map);
  }

  /** Leaflet keeps to whole zoom levels, north up. A transform gives the rest, and undoes Mercator's sphere. */
  follow(viewport, origin) {
    const { clientWidth: width, clientHeight: height } = viewport.canvas;
    const key = [origin, viewport.centre, viewport.scale, viewport.up, width, height].join();
    $("#basemap").hidden = !(this.#map && origin);
    if (!this.#map || !origin || !width || !height || key === this.#shown) return;
    this.#shown = key;
    const centre = toLatLon(origin, viewport.centre);
    const [northRadius, eastRadius] = radii(centre[0]);
    const worldPx = viewport.scale * 2 * Math.PI * eastRadius * Math.cos(radians(centre[0]));
    const zoom = Math.min(Math.max(Math.round(Math.log2(worldPx / 256)), 0), MAX_ZOOM);
    const stretch = worldPx / (256 * 2 ** zoom);
    if (!Number.isFinite(stretch)) return;
    const side = 2 * Math.ceil((viewport.headUp ? Math.hypot(width, height) : 1.05 * Math.max(width, height)) * Math.SQRT1_2);
    const { style } = $("#basemap");
    Object.assign(style, { width: `${side}px`, height: `${side}px`, margin: `${-side / 2}px` });
    if (this.#map._loaded) this.#map.invalidateSize({ pan: false });
    this.#map.setView(centre, zoom, { animate: false });
    const found = this.#map.layerPointToContainerPoint(this.#map.project(centre, zoom).subtract(this.#map.getPixelOrigin()));
    const convergence = degrees(viewport.centre[1] / RADIUS_M) * Math.tan(radians(centre[0]));
    style.transform = `rotate(${-viewport.up - convergence}deg) scale(${stretch}, ${(stretch * northRadius) / eastRadius}) translate(${side / 2 - found.x}px, ${side / 2 - found.y}px)`;
  }
}
