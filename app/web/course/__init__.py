"""The lessons: their files, the markets that they trade, and the answers that those give."""
