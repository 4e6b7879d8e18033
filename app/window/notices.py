"""The strips across the top of the window: which bench this is, and what needs the operator."""

from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from . import theme
from .widgets import Text, button, row

_MOST_LETTERS = 500


class Strip(QWidget):
    """A message, and perhaps one thing to do about it."""

    def __init__(self, closable: bool = False) -> None:
        super().__init__()
        self.text = Text()
        self._act: Callable[[], object] = lambda: None
        self.action = button("", lambda: self._act())
        self.action.setMinimumWidth(0)
        layout = row(self.text, self.action, *([button("Close", self.hide)] if closable else []))
        layout.setStretch(0, 1)
        self.setLayout(layout)
        self.hide()

    def tell(
        self,
        message: str | None,
        colour: str = theme.SLATE,
        offer: tuple[str, Callable[[], object]] | None = None,
    ) -> None:
        """With no message, the strip is hidden."""
        if message:
            line = " ".join(message.split())
            self.text.sign(line if len(line) <= _MOST_LETTERS else f"{line[:_MOST_LETTERS]}…", colour)
            self.action.setVisible(bool(offer))
        if offer:
            self.action.setText(offer[0].replace("&", "&&"))
            self._act = offer[1]
        self.setVisible(bool(message))
