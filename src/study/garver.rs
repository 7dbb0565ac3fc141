//! The figures of Garver's 1970 system, for the examples and the tests. Its buses are numbered from 1.

pub const LOADS_MW: [f64; 6] = [80.0, 240.0, 40.0, 160.0, 240.0, 0.0];
/// The bus, the most MW and the scheduled MW.
pub const GENERATORS: [(u32, f64, f64); 3] = [(1, 150.0, 50.0), (3, 360.0, 165.0), (6, 600.0, 545.0)];
/// The ends, the existing circuits, the miles and a circuit's MW. A mile costs 1 and has a reactance of 0.01 pu.
#[rustfmt::skip]
pub const CORRIDORS: [(u32, u32, u32, f64, f64); 15] = [
    (1, 2, 1, 40.0, 100.0), (1, 3, 0, 38.0, 100.0), (1, 4, 1, 60.0, 80.0), (1, 5, 1, 20.0, 100.0),
    (1, 6, 0, 68.0, 70.0), (2, 3, 1, 20.0, 100.0), (2, 4, 1, 40.0, 100.0), (2, 5, 0, 31.0, 100.0),
    (2, 6, 0, 30.0, 100.0), (3, 4, 0, 59.0, 82.0), (3, 5, 1, 20.0, 100.0), (3, 6, 0, 48.0, 100.0),
    (4, 5, 0, 63.0, 75.0), (4, 6, 0, 30.0, 100.0), (5, 6, 0, 61.0, 78.0),
];
