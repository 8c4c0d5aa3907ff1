"""The colours of maps and figures, shared by the QGIS styles and the reports."""

RAMPS = {
    "thickness": ("#440154", "#443983", "#31688e", "#21918c", "#35b779", "#90d743", "#fde725"),
    "spread": ("#fff7ec", "#fdd49e", "#fc8d59", "#d7301f", "#7f0000"),
    "probability": ("#f7fbff", "#c6dbef", "#6baed6", "#2171b5", "#08306b"),
    "difference": ("#2166ac", "#92c5de", "#f7f7f7", "#f4a582", "#b2182b"),
}
RELIABILITY = ("#1a7f5a", "#8ccb88", "#f3e08a", "#d9d4cc")
FAULT = "#d7191c"
STOPPED_SHORT = "#ff9f1c"
BLUE = "#1d6a82"
ORANGE = "#c2410c"
GREY = "#52606d"
SEAMS = ("#1d6a82", "#c2410c", "#4d7c0f", "#7e3f98", "#b8860b", "#be185d", "#334155", "#0d9488")
