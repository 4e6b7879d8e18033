"""An image to zoom and pan, with layers painted over it and a tool for the mouse."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pyqtgraph as pg
from numpy.typing import ArrayLike, NDArray
from PySide6.QtCore import QPointF, QRect, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPolygonF, QTransform

Point = tuple[float, float]
_BACKING = QColor(0, 0, 0, 190)


class Tool:
    """What the left button does. Points are in the image's pixels. This one only pans."""

    hint = ""

    def click(self, point: Point) -> None:
        pass

    def grab(self, point: Point, reach_px: float) -> bool:
        """Whether it takes the drag that begins here. `reach_px` is how near counts as on a handle."""
        return False

    def drag(self, start: Point, point: Point, done: bool) -> None:
        pass

    def paint(self, sheet: "Sheet") -> None:
        pass


class Sheet(NamedTuple):
    """Paints at the image's coordinates, with lines and letters that do not grow with the zoom."""

    painter: QPainter
    to_screen: QTransform
    zoom: float
    area: QRectF

    def at(self, x_px: float, y_px: float) -> QPointF:
        return self.to_screen.map(QPointF(x_px, y_px))

    def pen(self, colour: str, width: float = 2, style: Qt.PenStyle = Qt.PenStyle.SolidLine) -> None:
        self.painter.setPen(QPen(QColor(colour), width, style))

    def outline(self, points_px: ArrayLike) -> None:
        self.painter.drawPolygon(QPolygonF([self.at(x, y) for x, y in np.asarray(points_px).tolist()]))

    def label(self, text: str, place: QPointF, colour: str, across: float = 0.5, down: float = 0.0) -> None:
        """`across` and `down` say which point of the label lies at the place. It stays in sight."""
        flags = Qt.AlignmentFlag.AlignHCenter if across == 0.5 else Qt.AlignmentFlag.AlignLeft
        box = QRectF(self.painter.fontMetrics().boundingRect(QRect(), flags, text)).adjusted(-3, 0, 3, 0)
        left, top = place.x() - across * box.width(), place.y() - down * box.height()
        box.moveTo(
            max(min(left, self.area.width() - box.width()), 0),
            max(min(top, self.area.height() - box.height()), 0),
        )
        self.painter.fillRect(box, _BACKING)
        self.pen(colour)
        self.painter.drawText(box.adjusted(3, 0, -3, 0), flags, text)


class _Box(pg.ViewBox):
    def __init__(self) -> None:
        super().__init__(lockAspect=True, invertY=True, enableMenu=False, defaultPadding=0)
        self.tool, self.steadying = Tool(), QTransform()
        self._holder: Tool | None = None

    def _point(self, position: QPointF) -> Point:
        point = self.steadying.inverted()[0].map(self.mapSceneToView(position))
        return point.x(), point.y()

    def mouseClickEvent(self, ev: Any) -> None:  # noqa: ANN401
        if ev.button() == Qt.MouseButton.LeftButton:
            ev.accept()
            self.tool.click(self._point(ev.scenePos()))

    def mouseDragEvent(self, ev: Any, axis: int | None = None) -> None:  # noqa: ANN401
        start = self._point(ev.buttonDownScenePos())
        if ev.isStart():
            is_left = ev.button() == Qt.MouseButton.LeftButton
            self._holder = (
                self.tool if is_left and self.tool.grab(start, 10 * self.viewPixelSize()[0]) else None
            )
        if self._holder:
            ev.accept()
            self._holder.drag(start, self._point(ev.scenePos()), ev.isFinish())
        else:
            super().mouseDragEvent(ev, axis)


class Canvas(pg.GraphicsView):
    def __init__(self, name: str) -> None:
        super().__init__(background="#000000")
        self.setAccessibleName(name)
        self.setAcceptDrops(False)
        self.setViewportUpdateMode(self.ViewportUpdateMode.FullViewportUpdate)
        self.box, self._item = _Box(), pg.ImageItem(axisOrder="row-major")
        self.box.addItem(self._item)
        self.setCentralItem(self.box)
        self.layers: list[Callable[[Sheet], object]] = []
        self._shape: tuple[int, ...] = ()

    def show_image(self, image: NDArray[np.uint8] | None, steadying: NDArray | None = None) -> None:
        """`steadying` is a 2 × 3 map. It moves the layers and the mouse with the image."""
        self.box.steadying = QTransform() if steadying is None else QTransform(*steadying.T.ravel().tolist())
        # Coordinates count from the centre of a pixel.
        self._item.setTransform(QTransform.fromTranslate(-0.5, -0.5) * self.box.steadying)
        if image is None:
            self._item.clear()
        else:
            self._item.setImage(image, autoLevels=False, levels=None)
            if image.shape != self._shape:
                self._shape = image.shape
                self.fit()
        self.viewport().update()

    def fit(self) -> None:
        if self._shape:
            self.box.setRange(QRectF(-0.5, -0.5, self._shape[1], self._shape[0]), padding=0)

    def drawForeground(self, painter: QPainter, rect: QRectF | QRect) -> None:
        origin = self.box.mapViewToScene(QPointF(0, 0))
        zoom = self.box.mapViewToScene(QPointF(1, 0)).x() - origin.x()
        to_screen = self.box.steadying * QTransform(zoom, 0, 0, zoom, origin.x(), origin.y())
        font = self.font()
        font.setBold(True)
        painter.setFont(font)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for layer in (*self.layers, self.box.tool.paint) if zoom > 0 else ():
            layer(Sheet(painter, to_screen, zoom, QRectF(self.viewport().rect())))
