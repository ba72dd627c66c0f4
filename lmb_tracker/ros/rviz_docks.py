"""Where RViz's panels lie. A layout holds this only as the bytes of Qt's QMainWindow::saveState."""

import struct

_STATE, _DOCKS, _COLUMN, _PANEL = 0xFF, 0xFD, 0xFC, 0xFB  # Qt's marks for what follows
_LEFT, _RIGHT, _VERTICAL = 0, 1, 2
_CORNERS = (4, 4, 8, 8)  # They belong to the top and bottom docks.
_NARROW, _WIDE, _PANEL_HEIGHT, _MOST_HEIGHT = 300, 440, 360, 0xFFFFFF  # px


def window_state(images: list[str]) -> str:
    """Displays on the left, above the panels of these names. Views is on the right, closed."""
    state = struct.pack(">2IBI", _STATE, 0, _DOCKS, 2)
    state += _column(_LEFT, _WIDE if images else _NARROW, ["Displays", *images], is_open=True)
    state += _column(_RIGHT, _NARROW, ["Views"], is_open=False)
    # The middle's size, which Qt works out; the corners; and no tool bars.
    return (state + struct.pack(">6IBI", 0, 0, *_CORNERS, _COLUMN, 0)).hex()


def _column(side: int, width: int, panels: list[str], is_open: bool) -> bytes:
    height = len(panels) * _PANEL_HEIGHT
    column = struct.pack(">3I2BI", side, width, height, _COLUMN, _VERTICAL, len(panels))
    for row, panel in enumerate(panels):
        name = panel.encode("utf-16-be")
        column += struct.pack(">BI", _PANEL, len(name)) + name
        column += struct.pack(">?4I", is_open, row * _PANEL_HEIGHT, _PANEL_HEIGHT, 0, _MOST_HEIGHT)
    return column
