"""Writes the log of an oven that heats and cools: 2 degrees of noise, a pause, and a few lost readings."""

import sys
from pathlib import Path

import numpy as np

seconds = np.r_[0:4200:10, 4800:7200:10]
heating = 160 * (1 - np.exp(-np.minimum(seconds, 3000) / 900))
true = 20 + heating * np.exp(-np.maximum(seconds - 3000, 0) / 1500)
readings = [f"{value:.1f}" for value in true + np.random.default_rng(0).normal(0, 2, len(true))]
readings[100:103] = ["-99.9"] * 3
stamps = np.datetime_as_string(np.datetime64("2024-03-14T09:00:00") + seconds)
rows = [f"{k},{stamp},{reading}" for k, (stamp, reading) in enumerate(zip(stamps, readings, strict=True))]
Path(sys.argv[1]).write_text("\n".join(["Oven 2, probe A", "Record,Time,Temp", ",,degC", *rows, ""]))
