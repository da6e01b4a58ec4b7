"""Seeded problems with any mix of the planners' options."""

import numpy as np

FEATURES = (
    *("input bounds", "state bounds", "x_ref", "u_ref", "drift", "u_rate", "limits", "outputs"),
    *("scales", "price", "terminal", "terminal matrix", "varying model"),
)


def random_problem(seed, always=(), share=0.35, most_states=6):
    """Return A, B, x0 and options, with the features in `always` and a share of the others."""
    random = np.random.default_rng(seed)
    n, m = random.integers(1, most_states + 1), random.integers(1, 2 + most_states // 3)
    horizon = int(random.choice([1, 3, 7, 12]))
    chosen = {name for name in FEATURES if random.random() < share} | set(always)

    def steps(*shape):
        return (horizon, *shape) if random.random() < 0.5 else shape

    def some(values, none):
        return np.where(random.random(np.shape(values)) < 0.7, values, none)

    A = np.eye(n) + 0.2 * random.normal(size=(n, n))
    A *= random.choice([0.7, 1.0, 1.1]) / np.abs(np.linalg.eigvals(A)).max()
    B = random.normal(size=(n, m))
    if "varying model" in chosen:
        A = A + 0.03 * random.normal(size=steps(n, n))
        B = B + 0.2 * random.normal(size=(horizon, n, m) if A.ndim == 2 else steps(n, m))

    def limit(index):
        sizes = [{"x": n}, {"u": m}, {"x": n, "u": m}][random.integers(3)]
        ends = {"min": -some(random.uniform(-0.1, 0.5, steps()), np.inf)}
        ends["max"] = some(random.uniform(0.1, 0.5, steps()), np.inf)
        scale = {"scale": random.uniform(0.5, 2)} if random.random() < 0.3 else {}
        rows = {key: random.normal(size=steps(size)) for key, size in sizes.items()}
        return {"name": f"limit {index}", **rows, **ends, **scale}

    outputs, root = random.normal(size=(random.integers(1, n + 1), n)), random.normal(size=(n, 2))
    features = {
        "input bounds": {
            "u_min": -random.uniform(0.05, 1, steps(m)),
            "u_max": some(random.uniform(0.05, 1, steps(m)), np.inf),
        },
        "state bounds": {
            "x_min": some(-random.uniform(0.1, 0.5, steps(n)), -np.inf),
            "x_max": random.uniform(0.3, 0.8, steps(n)),
        },
        "x_ref": {"x_ref": 0.5 * random.normal(size=steps(n))},
        "u_ref": {"u_ref": 0.3 * random.normal(size=steps(m))},
        "drift": {"drift": 0.1 * random.normal(size=steps(n))},
        "u_rate": {"u_rate": some(random.uniform(0.02, 0.3, steps(m)), np.inf)}
        | ({"u_previous": random.uniform(-0.07, 0.07, m)} if random.random() < 0.7 else {}),
        "limits": {"limits": [limit(index) for index in range(random.integers(1, 4))]},
        "outputs": {"outputs": outputs}
        | ({"y_scale": random.uniform(0.7, 2, len(outputs))} if random.random() < 0.5 else {}),
        "scales": {"x_scale": random.uniform(0.7, 2, n), "u_scale": random.uniform(0.7, 2, m)},
        "price": {"bound_price": {"linear": 3.0, "quadratic": random.choice([0.0, 2.0])}},
        "terminal": {"terminal": True},
        "terminal matrix": {"terminal": root @ root.T},
    }
    options = {key: v for name in features if name in chosen for key, v in features[name].items()}
    return A, B, 0.5 * random.normal(size=n), {"horizon": horizon, **options}


def planned(kind, A, B, x0, options, **more):
    """Plan with `CounterfactualMPC` or `LQR`."""
    options = {**options, **more}
    if kind.__name__ == "LQR" and "terminal" in options:
        options["infinite_horizon"] = options.pop("terminal")
    previous = options.pop("u_previous", None)
    return kind(**options).plan(A, B, x0, u_previous=previous)
