"""A Siglent SDG1032X: lists of keys and values with units, and no word of any error."""

import contextlib
import math
import re

from .instrument import Channel, Instrument

_SHAPES = {"SINE": "sine", "SQUARE": "square", "RAMP": "triangle", "DC": "dc"}


class Siglent(Instrument):
    def __init__(self) -> None:
        super().__init__("Siglent Technologies,SDG1032X,EMULATED,1.01.01.33R1")

    def respond(self, command: str) -> str | None:
        if command == "*IDN?":
            return self.identity
        if not (match := re.fullmatch(r"C([12]):(OUTP|BSWV|MDWV|SWWV|BTWV)(\?| .+)", command)):
            return None
        channel, header = self.channels[int(match[1])], match[2]
        if match[3] == "?":
            return f"C{match[1]}:{header} {self._describe(channel, header)}"
        fields = match[3].strip().split(",")
        if header == "OUTP" and fields[0] in ("ON", "OFF"):
            channel.on = fields.pop(0) == "ON"
        with contextlib.suppress(KeyError, ValueError):
            for key, value in zip(fields[::2], fields[1::2], strict=True):
                self._set(channel, header, key, value)
        return None

    def _describe(self, channel: Channel, header: str) -> str:
        if header == "OUTP":
            load = "HZ" if math.isinf(channel.load_ohm) else f"{channel.load_ohm:g}"
            return f"{'ON' if channel.on else 'OFF'},LOAD,{load},PLRT,NOR"
        if header != "BSWV":
            return f"STATE,{'ON' if header in channel.modes else 'OFF'}"
        shape = next(word for word, shape in _SHAPES.items() if shape == channel.waveform)
        amplitude, offset = (v * channel.shown_per_volt for v in (channel.amplitude_vpp, channel.offset_v))
        if shape == "DC":
            return f"WVTP,DC,OFST,{offset:g}V"
        symmetry = {
            "SQUARE": f",DUTY,{channel.duty_percent:g}",
            "RAMP": f",SYM,{channel.ramp_symmetry_percent:g}",
        }
        return (
            f"WVTP,{shape},FRQ,{channel.frequency_hz:.10g}HZ,PERI,{1 / channel.frequency_hz:g}S,"
            f"AMP,{amplitude:g}V,AMPVRMS,{amplitude / 8**0.5:g}Vrms,OFST,{offset:g}V,"
            f"HLEV,{offset + amplitude / 2:g}V,LLEV,{offset - amplitude / 2:g}V,"
            f"PHSE,0{symmetry.get(shape, '')}"
        )

    def _set(self, channel: Channel, header: str, key: str, value: str) -> None:
        match header, key:
            case "OUTP", "LOAD":
                channel.load_ohm = math.inf if value == "HZ" else float(value)
            case "BSWV", "WVTP":
                channel.waveform = _SHAPES[value]
            case "BSWV", "FRQ":
                self.set_frequency(channel, float(value.removesuffix("HZ")))
            case "BSWV", "AMP":
                self.set_amplitude(channel, float(value.removesuffix("V")) / channel.shown_per_volt)
            case "BSWV", "OFST":
                self.set_offset(channel, float(value.removesuffix("V")) / channel.shown_per_volt)
            case "BSWV", "DUTY":
                channel.duty_percent = float(value)
            case "BSWV", "SYM":
                channel.ramp_symmetry_percent = float(value)
            case _, "STATE":
                channel.modes = channel.modes | {header} if value == "ON" else channel.modes - {header}
