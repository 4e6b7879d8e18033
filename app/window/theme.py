"""Colours. Those that carry meaning are Okabe and Ito's, and never the only sign of it."""

from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication

ORANGE, SKY, YELLOW = "#e69f00", "#56b4e9", "#f0e442"
BLUE, VERMILION, PURPLE, WHITE = "#0072b2", "#d55e00", "#cc79a7", "#ffffff"
ALARM, SLATE = "#b03a00", "#3c4148"

_Role = QPalette.ColorRole
# Dark, then light.
_COLOURS = {
    (_Role.Window,): ("#202327", "#f0f1f3"),
    (_Role.Base, _Role.ToolTipBase): ("#141619", "#ffffff"),
    (_Role.Button, _Role.AlternateBase): ("#33383e", "#e4e6ea"),
    (_Role.WindowText, _Role.Text, _Role.ButtonText, _Role.ToolTipText): ("#e8eaed", "#15181b"),
    (_Role.PlaceholderText,): ("#8b929a", "#6b727a"),
    (_Role.Highlight, _Role.Accent): (BLUE, BLUE),
    (_Role.HighlightedText,): (WHITE, WHITE),
    (_Role.Link,): (SKY, BLUE),
}


def use_theme(dark: bool) -> None:
    palette = QPalette(QColor("#33383e" if dark else "#e4e6ea"))
    for roles, colours in _COLOURS.items():
        for role in roles:
            palette.setColor(role, QColor(colours[not dark]))
    for role in (_Role.WindowText, _Role.Text, _Role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, role, QColor("#7d848c"))
    QApplication.setStyle("Fusion")  # the one style that obeys a palette everywhere
    QApplication.setPalette(palette)


def filled(background: str, points: int | None = None) -> str:
    """The style sheet of a sign, in bold letters that stand out from the colour."""
    ink = WHITE if background in (ALARM, SLATE, BLUE) else "#000000"
    size = f"font-size: {points}pt;" if points else ""
    return f"background: {background}; color: {ink}; font-weight: bold; padding: 4px 8px; {size}"
