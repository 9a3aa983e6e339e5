"""What every report and plot shares: tables, labels and style."""

PLOT_SUFFIXES = (".png", ".svg", ".pdf", ".jpg")
