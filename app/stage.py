"""The stage's drift and vibration, in words."""

from collections.abc import Mapping
from typing import Any

from ..analysis.motion.vibration import Vibration


def describe_stage(stage: Vibration, um_per_px: float | None) -> str:
    def length(px: float, per: str = "") -> str:
        return f"{px:.2f} px{per}" + (f" ({px * um_per_px:.2f} µm{per})" if um_per_px else "")

    main = f"mainly at {stage.vibration_hz:.1f} Hz" if stage.vibration_hz else "with no main frequency"
    return f"Vibration {length(stage.vibration_px)} RMS, {main}. Drift {length(stage.drift_px_per_s, '/s')}."


def describe_run_stage(settings: Mapping[str, Any]) -> str:
    """From the contents of analysis.json."""
    if not (stage := settings.get("stage")):
        return ""
    if not stage["steps"]:
        return "Not measured, so speeds include any drift."
    facts, vibration = settings["input"], Vibration(*(stage[name] for name in Vibration._fields))
    return (
        f"{describe_stage(vibration, facts['um_per_px'])} "
        f"Taken out of the speeds in {stage['steps']} of {facts['steps']} steps."
    )
