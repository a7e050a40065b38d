// All text reaches the page through textContent, so names and messages can never become markup.

export const $ = (selector) => document.querySelector(selector);
export const $$ = (selector) => [...document.querySelectorAll(selector)];

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** Leaves unchanged text alone, so that screen readers do not repeat it. */
export function write(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

export function press(button, pressed) {
  button.setAttribute("aria-pressed", String(pressed));
}

/** Keeps one child for each key. A button that was rebuilt with every view would lose clicks. */
export function keepList(parent, items, keyOf, make, update) {
  const old = new Map([...parent.children].map((child) => [child.dataset.key, child]));
  items.forEach((item, index) => {
    const key = String(keyOf(item, index));
    const child = old.get(key) ?? make(item);
    old.delete(key);
    child.dataset.key = key;
    update(child, item);
    if (parent.children[index] !== child) parent.insertBefore(child, parent.children[index] ?? null);
  });
  old.forEach((child) => child.remove());
}

export function download(name, text) {
  const href = URL.createObjectURL(new Blob([text], { type: "text/yaml" }));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 10000);
}

/** A cleared drawing context in CSS pixels, with the palette's colours. */
export function drawingContext(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  const [across, down] = [width, height].map((size) => Math.round(size * devicePixelRatio));
  if (canvas.width !== across || canvas.height !== down) Object.assign(canvas, { width: across, height: down });
  const ctx = canvas.getContext("2d");
  const style = getComputedStyle(canvas);
  ctx.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  ctx.clearRect(0, 0, width, height);
  ctx.font = `11px ${style.fontFamily}`;
  ctx.lineJoin = ctx.lineCap = "round";
  return { ctx, width, height, colour: (name) => style.getPropertyValue(`--${name}`) };
}
