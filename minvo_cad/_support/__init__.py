"""What every package leans on: arrays, rounding, errors, limits, files, text and processes."""
