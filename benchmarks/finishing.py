"""`--finish` on simulated scans: python -m benchmarks.finishing [COUNT] [--show FOLDER]"""

import numpy as np
from tqdm import tqdm

from benchmarks.verdicts import Labelled, judge, parser_with_show
from training.data.assets import Assets
from training.data.simulator.scene import random_scene

SEED, LONGEST = 9000, 1800  # training's streams have other seeds


def simulated(assets: Assets, number: int) -> tuple[Labelled, int]:
    rng = np.random.default_rng([SEED, number])
    scene = random_scene(assets, rng, LONGEST)
    turn = int(rng.choice([90, 180, 270])) if number % 5 == 0 else 0
    return Labelled(str(number), scene.image, scene.marks, scene.mm, scene.count), turn


def main() -> None:
    parser = parser_with_show(__doc__)
    parser.add_argument("count", type=int, nargs="?", default=300)
    arguments = parser.parse_args()
    assets = Assets.named("unseen")
    numbers = tqdm(range(arguments.count), leave=False, disable=None)
    judge((simulated(assets, number) for number in numbers), arguments.show)


if __name__ == "__main__":
    main()
