"""summary.json and report.html of a run of the graph, written when its nodes have ended."""

from collections.abc import Callable

from seahold.errors import InputError, RunError
from seahold.ros.launch.run import GraphRun
from seahold.signals import Alarm, Severity
from seahold.stack.track import TrackLog


def conclude(run: GraphRun, tell: Callable[[str], None]) -> None:
    """Raises RunError if the run failed its purpose."""
    if not run.marked("begun"):
        raise RunError("Stopped before the graph was up, so there is no report.")
    if run.plan.world == "replay":
        _conclude_replay(run, tell)
    elif run.marked("logbook.started"):
        _conclude_voyage(run, tell)


def _conclude_voyage(run: GraphRun, tell: Callable[[str], None]) -> None:
    from seahold.reports.closed_loop import headline, write_results

    plan, scenario = run.plan, run.scenario
    try:
        track = TrackLog(run.vessel, run.out / "track.csv", resume=True).track()
    except ValueError:
        raise RunError(
            f"{run.out / 'track.csv'} has a broken row, so there is no report. Was the disk full?"
        ) from None
    alarms = [Alarm(**kept | {"severity": Severity(kept["severity"])}) for kept in run.kept("alarms", [])]
    # A scenario that was cut short by hand has not failed.
    problems = run.kept("problems", []) if run.marked("finished") else []
    facts: dict[str, object] = {"world": plan.world, "namespace": plan.namespace}
    if scenario:
        facts |= {"scenario": plan.title, "description": scenario.description, "seed": plan.seed}
    score_from_s = scenario.score_from_s if scenario else 0.0
    metrics = write_results(run.out, plan.title, run.vessel, track, alarms, score_from_s, facts, problems)
    if metrics:
        tell(headline(metrics, track, score_from_s, len(alarms), run.vessel))
    tell(f"Report: {run.out / 'report.html'}")
    if problems:
        raise RunError("\n".join(problems))


def _conclude_replay(run: GraphRun, tell: Callable[[str], None]) -> None:
    """The run's own flight recording gives the estimates that the graph made."""
    from seahold.recordings import Recording
    from seahold.recordings.playback import Playback
    from seahold.recordings.recorder.files import numbered_parts
    from seahold.reports.replay.results import write_replay
    from seahold.reports.replay.run import ReplayRun
    from seahold.reports.replay.verdict import judge

    own = (
        list(numbered_parts(run.out).values()) if run.marked("recorder.started") and not run.plan.loop else []
    )
    try:
        recording = Recording(own) if own else Recording(run.plan.inputs, run.vessel, topics=run.plan.topics)
        replayed = ReplayRun(Playback(recording), run.out, lambda share: None)
        summary = write_replay(replayed, judge(replayed), run.out)
    except InputError as error:
        raise RunError(f"Too little was played for a report. {error}") from None
    tell(f"Report: {run.out / 'report.html'}")
    if summary["failure"] and run.marked("finished"):
        raise RunError(summary["failure"])
