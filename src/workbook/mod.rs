//! The only place that knows cells: schema, reading, templates, report sheets and grafting.

mod examples;
mod read;
mod report;
mod schema;
mod template;

pub use examples::{EXAMPLES, example};
pub use read::{FileKind, Groups, Input, InputErrors, InputProblem, Source, read_bytes, read_groups, read_study};
pub use schema::settings::describe_settings;
pub use template::{imported_workbook, template};
