"""hazardlib's medians and total sigmas for the cases on standard input, as JSON."""

import json
import sys

import numpy as np
from openquake.hazardlib import valid
from openquake.hazardlib.contexts import simple_cmaker


def predicted(case):
    maker = simple_cmaker([valid.gsim(case["gsim"])], case["measures"])
    context = maker.new_ctx(len(case["inputs"]["vs30"]))
    for name in set(case["inputs"]) & set(context.dtype.names):
        context[name] = case["inputs"][name]
    means, sigmas = maker.get_mean_stds([context])[:2, 0]
    return [np.exp(means).tolist(), sigmas.tolist()]


if __name__ == "__main__":
    print(json.dumps([predicted(case) for case in json.load(sys.stdin)]))
