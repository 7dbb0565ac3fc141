//! Studies for tests, built without a workbook.

use super::{Addition, Bus, Circuits, Corridor, Generator, Horizon, Network, Settings, Study};

/// A corridor of identical circuits.
pub fn line(
    ends: (usize, usize),
    existing: u32,
    max_new: u32,
    reactance_pu: f64,
    capacity_mw: f64,
    cost: f64,
) -> Corridor {
    let circuit = Circuits { reactance_pu, capacity_mw, ..Circuits::NONE };
    Corridor::new(ends.0, ends.1, circuit.times(existing), Addition::multiples(circuit, cost, 0, max_new))
}

/// Buses are named 1, 2, ...; a generator is (bus index, most MW).
pub fn study(loads_mw: &[f64], generators: &[(usize, f64)], corridors: Vec<Corridor>) -> Study {
    let network = Network {
        buses: loads_mw.iter().zip(1..).map(|(&mw, id)| Bus::new(format!("{id}"), mw)).collect(),
        generators: generators.iter().map(|&(bus, mw)| Generator::new(bus, mw)).collect(),
        corridors,
        transformers: Vec::new(),
    };
    Study { network, horizon: Horizon::default(), settings: Settings::default(), grid: None }
}

/// Garver's 1970 system. Its published optima are 110 with redispatch and 200 without.
pub fn garver() -> Study {
    #[rustfmt::skip]
    let table = [
        (1, 2, 1, 40.0, 100.0), (1, 3, 0, 38.0, 100.0), (1, 4, 1, 60.0, 80.0), (1, 5, 1, 20.0, 100.0),
        (1, 6, 0, 68.0, 70.0), (2, 3, 1, 20.0, 100.0), (2, 4, 1, 40.0, 100.0), (2, 5, 0, 31.0, 100.0),
        (2, 6, 0, 30.0, 100.0), (3, 4, 0, 59.0, 82.0), (3, 5, 1, 20.0, 100.0), (3, 6, 0, 48.0, 100.0),
        (4, 5, 0, 63.0, 75.0), (4, 6, 0, 30.0, 100.0), (5, 6, 0, 61.0, 78.0),
    ];
    let corridors =
        table.map(|(from, to, existing, miles, mw)| line((from - 1, to - 1), existing, 5, miles / 100.0, mw, miles));
    let loads_mw = [80.0, 240.0, 40.0, 160.0, 240.0, 0.0];
    let mut garver = study(&loads_mw, &[(0, 150.0), (2, 360.0), (5, 600.0)], corridors.into());
    for (generator, mw) in garver.network.generators.iter_mut().zip([50.0, 165.0, 545.0]) {
        generator.scheduled_mw = mw.into();
    }
    garver
}
