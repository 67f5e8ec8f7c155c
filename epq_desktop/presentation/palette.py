"""The colours that the window, the report and workbooks share."""

ACCENT = "#1F5C8B"
# Okabe and Ito's colours, then some of Paul Tol's: told apart with any colour vision.
PRODUCT_COLOURS = (
    "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9",
    "#999933", "#AA4499", "#44AA99", "#8C6D4F", "#7A68C9", "#B23A48",
)  # fmt: skip


def product_colour(index: int) -> str:
    return PRODUCT_COLOURS[index % len(PRODUCT_COLOURS)]
