"""What the drivers raise. Every message is for the operator: it names the device, the cause and the cure."""


class DeviceError(Exception):
    """An instrument is absent, busy, silent, or did not do as it was told."""


class LimitError(DeviceError):
    """A drive was refused before anything was sent."""


class OutputStillOnError(DeviceError):
    """The generator could not be switched off: there may be a voltage on the chip."""


class FootageEndedError(DeviceError):
    """A replayed clip has no more frames."""
