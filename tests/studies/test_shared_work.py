"""What samples share must not carry anything from one to the next."""

import sys

import numpy as np

import falsework
from falsework.reliability.realise import model_at, random_vector, with_default_random
from tests.studies.support import tower

FACTOR = {"apply": "factor", "distribution": "lognormal", "mean": 1, "cov": 0.2}


def forget_everything():
    for name, module in list(sys.modules.items()):
        if name.startswith(("falsework.model.", "falsework.expand.", "falsework.mesh.")):
            for value in list(vars(module).values()):
                getattr(value, "cache_clear", lambda: None)()


def test_samples_in_any_order_or_alone_give_equal_results():
    variables = {key: FACTOR | {"keys": key} for key in ("geometry.top_jack", "deck.thickness", "geometry.bays_x.0")}
    model = with_default_random(tower(random__include=["defaults"], random__variables=variables))
    points = random_vector(model).sample(3, seed=1)

    def outcome(index):
        sample = model_at(model, points[index])
        result = falsework.analyse(sample)
        return sample.to_frame(), result.summary | {"seconds": 0}, result.arrays

    alone = []
    for index in range(len(points)):
        forget_everything()
        alone.append(outcome(index))
    assert len({summary["peak_load_factor"] for _, summary, _ in alone}) == len(points)
    for index in (1, 0, 2, 2, 1):
        np.testing.assert_equal(outcome(index), alone[index])
