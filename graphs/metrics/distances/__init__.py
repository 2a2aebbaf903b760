"""What closeness, eccentricity, the diameter and the mean distance are made from: totals of all distances."""
