"""The menu bar."""

from typing import TYPE_CHECKING

from .widgets import TOML, choose_path

if TYPE_CHECKING:
    from .window import Window


def add_menus(window: "Window") -> None:
    def set_up() -> None:
        from .setup_dialog import SetupDialog

        SetupDialog(window, window.desk, window.errands, window.record.within(), window.use_bench).show()

    menus = {
        "&Bench": {
            "&Set up…": set_up,
            "&Open a bench file…": lambda: choose_path(
                window, "Open a bench file", "open", window.use_bench, TOML
            ),
            "Use the s&imulated bench": lambda: window.use_bench(None),
            "&Quit": window.close,
        },
        "&View": {"&Dark": lambda: window.use_theme(True), "&Light": lambda: window.use_theme(False)},
    }
    for title, entries in menus.items():
        menu = window.menuBar().addMenu(title)
        for text, act in entries.items():
            menu.addAction(text, act)
