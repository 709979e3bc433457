"""The colours of a curve's parts, in plots and on pages."""

# Okabe and Ito's, which are told apart under any colour blindness.
PART_COLOURS = ("#56b4e9", "#e69f00", "#009e73", "#cc79a7", "#0072b2", "#d55e00")
