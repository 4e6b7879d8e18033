"""Recording by hand, timed notes, and what is kept with every recording."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QLineEdit, QPlainTextEdit, QWidget

from ....protocols.files.quantities import in_time
from ....storage.errors import InputError
from ..desk.desk import Desk
from ..files import new_folder
from ..widgets import Quantity, Text, button, choose_path, column, form, row

if TYPE_CHECKING:
    from ..desk.jobs import Job


class RecordPanel(QWidget):
    def __init__(self, desk: Desk, start: Callable[["Job"], object], folder: str) -> None:
        super().__init__()
        self._desk, self._start = desk, start
        self.folder = QLineEdit(folder)
        self.folder.setToolTip("Each recording gets a new folder in here")
        self.name = QLineEdit(placeholderText="also names the recording")
        self.medium = Quantity("Medium", hint="conductivity, such as 0.03")
        self.details = QPlainTextEdit(placeholderText="Passage, chip, temperature…", tabChangesFocus=True)
        self.details.setFixedHeight(60)
        self.record_button = button("● Record", self._toggle)
        self.record_button.setMinimumHeight(36)
        self.note = QLineEdit(placeholderText="Type a note, and press Enter")
        self.note.returnPressed.connect(self._add_note)
        self.last_note = Text()
        browse = button(
            "…", lambda: choose_path(self, "Record in", "folder", lambda p: self.folder.setText(str(p)))
        )
        browse.setFixedWidth(32)
        fields = {"Sample": self.name, "Medium (S/m)": self.medium, "Details": self.details}
        layout = form({"Folder": row(self.folder, browse), **fields})
        body = column(layout, self.record_button, self.note, self.last_note)
        body.addStretch(1)
        self.setLayout(body)

    def within(self) -> Path:
        if not (text := self.folder.text().strip().strip('"')):
            raise InputError("Recordings need a folder. Name one on the Record tab.")
        return Path(text).expanduser()

    def next_folder(self) -> Path:
        return new_folder(self.within(), self.name.text())

    def sample(self) -> dict[str, str]:
        medium = self.medium.optional()
        given = {"name": self.name.text().strip(), "medium_s_per_m": "" if medium is None else f"{medium:g}"}
        return {key: value for key, value in given.items() if value}

    def notes(self) -> str:
        return self.details.toPlainText().strip()

    def refresh(self) -> None:
        job, session = self._desk.job, self._desk.session
        is_recording = bool(session and session.journal.is_open)
        by_hand = bool(job and job.folder and not job.drives)
        self.record_button.setText("■ End the recording" if by_hand else "● Record")
        self.record_button.setEnabled(is_recording if by_hand else bool(session and not job))
        self.note.setEnabled(is_recording)

    def _toggle(self) -> None:
        from ..desk.jobs import HandRecording

        if self._desk.job:
            self._desk.stop()
        else:
            self._start(HandRecording(self.next_folder(), self.notes(), self.sample()))

    def _add_note(self) -> None:
        length_s = self._desk.connected().journal.length_s
        if (text := self.note.text().strip()) and length_s is not None:
            self._desk.note(text)
            self.last_note.setText(f"Noted at {in_time(round(length_s, 1))}: {text}")
            self.note.clear()
