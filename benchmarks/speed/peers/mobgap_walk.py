"""Prints how many initial contacts mobgap's impaired-gait pipeline finds in a lower-back file."""

import sys

import pandas as pd
from mobgap.data import GaitDatasetFromData
from mobgap.pipeline import MobilisedPipelineImpaired

if __name__ == "__main__":
    table = pd.read_csv(sys.argv[1])
    channels = [f"{sensor}_{axis}" for sensor in ("acc", "gyr") for axis in "xyz"]
    walk = GaitDatasetFromData(
        {"walk": {"LowerBack": table[channels]}},
        round(1 / table["time_s"].diff().median()),
        # They scale its stride lengths, and not its work.
        {"walk": {"height_m": 1.75, "sensor_height_m": 1.0, "cohort": "MS"}},
        {"walk": {"measurement_condition": "laboratory"}},
    )
    print(len(MobilisedPipelineImpaired().run(walk[0]).raw_ic_list_))
