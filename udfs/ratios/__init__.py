"""From chromatograms to the amount of each channel."""
