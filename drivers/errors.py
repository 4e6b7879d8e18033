"""What the drivers raise. Every message is for the operator: it names the device, the cause and the cure."""


class DeviceError(Exception):
    """An instrument is absent, busy, silent, or did not do as it was told."""


class LimitError(DeviceError):
    """A drive was refused before anything was sent."""


class OutputStillOnError(DeviceError):
    """The generator could not be switched off: there may be a voltage on the chip."""

    @classmethod
    def because(cls, cause: str) -> "OutputStillOnError":
        return cls(f"THE GENERATOR'S OUTPUT MAY STILL BE ON. Switch it off by hand now. {cause}")


class FootageEndedError(DeviceError):
    """A replayed clip has no more frames."""
