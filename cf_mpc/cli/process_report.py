"""The report of `cf-mpc simulate` for a plant whose outputs are measured."""

from __future__ import annotations

from dataclasses import asdict

from cf_mpc.cli.loop_tables import duration, limit_uses, settling, tables, target_data
from cf_mpc.cli.output import Report
from cf_mpc.cli.plots.process import draw_process
from cf_mpc.sim.process_run import ProcessRun, run_process


def process_report(run: ProcessRun) -> Report:
    """Run the loop, and judge the true outputs."""
    record, regulator, period = run_process(run), run.regulator, run.plant.period
    each, health, target = record.settling_steps(), regulator.health, regulator.target
    settled = None if None in each else max(filter(None, each), default=0)
    columns = regulator.controlled, record.zones[-1].T.tolist(), each, record.overshoots()
    data = {
        "settled": settled is not None,
        **settling(settled, period),
        "unsolved_steps": record.unsolved,
        "responses": [
            {
                "name": regulator.model.output_names[index],
                "setpoint": low if low == high else [low, high],
                "final": float(record.outputs[-1, index]),
                **settling(steps, period),
                "overshoot": past,
            }
            for index, (low, high), steps, past in zip(*columns, strict=True)
        ],
        "limits": limit_uses(record.uses()),
        "target": target_data(target),
        "margins": asdict(regulator.margins),
        "health": asdict(health),
        "outputs": record.outputs,
        "inputs": record.inputs[1:],
    }
    since = " from the last event" if max(run.events) else ""
    verdict = f"settled after {duration(settled, period, '')}{since}"
    if settled is None:
        verdict = f"not settled after {duration(len(record.outputs) - 1, period, '')}"
    lines = [
        verdict,
        *([] if target.reachable else [str(target)]),
        *([f"{record.unsolved} plans were not solved"] if record.unsolved else []),
        *tables(data, period, ""),
        f"\nhealth: {health}",
        f"margins: {regulator.margins}",
    ]
    succeeded = settled is not None and not record.unsolved and not health.cycling
    return Report(succeeded, "\n".join(lines), data, lambda figure: draw_process(figure, record))
