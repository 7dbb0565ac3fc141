//! The only place that knows cells: schema, reading, templates, report sheets and grafting.

mod report;
