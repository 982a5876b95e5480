"""One measurement for `validation.speed`, by whichever release of falsework is on the path. It prints JSON."""

import json
import resource
import sys
import time
from pathlib import Path

import falsework


def _forget_meshes():
    """A single run finds no order, pattern or row left by an earlier one."""
    keepers = ("mesh.ordering", "mesh.pattern", "expand.shared", "model.leg_names", "model.grid", "model.merge")
    for name, module in list(sys.modules.items()):
        if name.removeprefix("falsework.") in keepers:
            for value in vars(module).values():
                getattr(value, "cache_clear", lambda: None)()


def write_frames(folder, sizes):
    """A2's parts on each grid of bays × bays × lifts, as frame files."""
    for name, (bays_x, bays_y, lifts) in sizes.items():
        spans = {"bays_x": [1829] * bays_x, "bays_y": [1829] * bays_y, "lifts": [1500] * lifts}
        tower = falsework.load("A2", {f"geometry.{key}": value for key, value in spans.items()})
        Path(folder, f"{name}.toml").write_text(falsework.to_toml(tower.to_frame()), encoding="utf-8")
    return []


def analyse(*jobs):
    """Each job is a file and where to stop."""
    falsework.warm_up()
    found = []
    for path, until in jobs:
        model = falsework.load(path)
        _forget_meshes()
        began = time.process_time()
        summary = falsework.analyse(model, until).summary
        times = {"cpu": time.process_time() - began, "wall": summary["seconds"], "peak": summary["peak_load_factor"]}
        found.append(times | {key: summary[key] for key in ("status", "iterations", "equations")})
    return found


def peer(path, step):
    from validation.opensees_peer import push

    frame, began = falsework.load(path), time.process_time()
    run = push(frame, step)
    return [{"cpu": time.process_time() - began, "peak": run["peak"], "iterations": run["iterations"]}]


def samples(count, seed):
    """What a worker does for each sample of this release's own A2."""
    from falsework.model.realise import model_at, random_vector, with_default_random

    falsework.warm_up()
    model = with_default_random(falsework.load("A2"))
    points, began = random_vector(model).sample(count, seed=seed, method="lhs"), time.process_time()
    iterations = sum(falsework.analyse(model_at(model, point)).summary["iterations"] for point in points)
    return [{"cpu": (time.process_time() - began) / count, "iterations": iterations / count}]


if __name__ == "__main__":
    task, *arguments = json.loads(sys.argv[1])
    runs = globals()[task](*arguments)
    most = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    print(json.dumps([run | {"MB": most} for run in runs]))
