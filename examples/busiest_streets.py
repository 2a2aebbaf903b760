"""From a road file with lengths to its busiest streets: those that most shortest trips take.

python examples/busiest_streets.py                      # a made-up town, whose streets are all two-way
python examples/busiest_streets.py rome99.gr --within 2000
"""

import argparse
from pathlib import Path

import numpy as np

import graphs

parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("file", nargs="?", help="any graph file with lengths")
parser.add_argument("--within", type=float, metavar="LENGTH", help="count only trips up to this length")
parser.add_argument("-w", "--workers", type=int, default=2)
options = parser.parse_args()

if options.file:
    try:
        roads = graphs.read(options.file, weight=True)
    except graphs.InputError as error:
        parser.error(str(error))
else:
    roads = graphs.read(Path(__file__).with_name("town.csv"), weight="length", directed=False)

# One trip is made between each two junctions. Where routes tie, each gets an equal share of it.
trips = graphs.edge_betweenness(roads, weight=True, cutoff=options.within, workers=options.workers)

ends = roads.edges()
for street in np.argsort(-trips, kind="stable")[:5]:
    start, end = (roads.labels[junction] for junction in ends[street])
    print(f"{start} - {end}: {trips[street]:,.1f} trips, length {roads.weights[street]:g}")
