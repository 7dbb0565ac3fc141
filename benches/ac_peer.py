"""Time pandapower on the power flow that tnep-xlsx has just timed, and compare the voltages.

cargo test --release --lib one_flow_on_ieee24 -- --ignored --nocapture | python benches/ac_peer.py
"""

import importlib.util
import json
import math
import statistics
import sys
import time
import timeit
from typing import Any

import pandapower as pp

BASE_MVA = 100.0
BASE_KV = 230.0
HERTZ = 50.0
REPEATS = 21


def build(case: dict[str, Any]) -> pp.pandapowerNet:
    net = pp.create_empty_network(sn_mva=BASE_MVA, f_hz=HERTZ)
    for mw, mvar in case["loads"]:
        pp.create_load(net, pp.create_bus(net, BASE_KV), mw, mvar)
    for bus, mw, voltage in case["generators"]:
        is_reference = case["voltages"][bus][1] == 0
        pp.create_gen(net, bus, mw, voltage, slack=is_reference)
    ohms = BASE_KV**2 / BASE_MVA
    for start, end, circuits, r, x, b in case["lines"]:
        if circuits:
            nanofarads = 1e9 * b / ohms / (math.tau * HERTZ)
            pp.create_line_from_parameters(
                net,
                start,
                end,
                1.0,
                r * ohms,
                x * ohms,
                nanofarads,
                1.0,
                parallel=circuits,
            )
    return net


def main() -> None:
    printed = [line for line in sys.stdin if line.startswith("{")]
    if not printed:
        sys.exit(__doc__)
    case = json.loads(printed[0])
    net = build(case)
    has_numba = importlib.util.find_spec("numba") is not None

    def flow() -> None:
        pp.runpp(net, init="flat", tolerance_mva=1e-8, numba=has_numba)

    flow()
    seconds = statistics.median(
        timeit.repeat(flow, timer=time.process_time, number=1, repeat=REPEATS)
    )
    theirs = zip(net.res_bus.vm_pu, map(math.radians, net.res_bus.va_degree))
    error = max(math.dist(a, b) for a, b in zip(case["voltages"], theirs))
    print(f"tnep-xlsx   {1e6 * case['seconds']:8.0f} us")
    print(
        f"pandapower  {1e6 * seconds:8.0f} us  ({pp.__version__}, numba: {has_numba})"
    )
    print(f"ratio       {seconds / case['seconds']:8.0f}")
    print(f"voltages differ by at most {error:.1e} pu")
    sys.exit(error > 1e-6)


if __name__ == "__main__":
    main()
