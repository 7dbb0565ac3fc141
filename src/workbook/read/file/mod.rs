//! From a file's bytes to its cells, for every kind of workbook, within the limits.

mod archive;
mod binary;
mod number_format;
mod ods;
mod xlsx;

use std::cell::Cell as Flag;
use std::fmt::Display;
use std::io::Read;
use std::panic::{self, AssertUnwindSafe};
use std::path::Path;
use std::sync::Once;

use calamine::Data;

use super::cells::{Cell, Position, Sheet, Value};
use super::problems::Fault;
use super::text::is_blank;
use crate::workbook::schema::limits::{self, MEGABYTE, grouped};

const ROWS_IN_A_SHEET: u32 = 1 << 20;
const COLUMNS_IN_A_SHEET: u32 = 1 << 14;
const COMPOUND_FILE_MARK: &[u8] = b"\xD0\xCF\x11\xE0";

/// Told from a file's content, whatever it is called.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileKind {
    Xlsx,
    Xlsm,
    StrictXlsx,
    Template,
    Xlsb,
    Xls,
    Ods,
}

impl FileKind {
    /// Whether result sheets can be added to the file's own package.
    pub fn takes_graft(self) -> bool {
        matches!(self, Self::Xlsx | Self::Xlsm)
    }

    pub fn description(self) -> &'static str {
        match self {
            Self::Xlsx => "an .xlsx workbook",
            Self::Xlsm => "an .xlsm workbook",
            Self::StrictXlsx => "a strict Open XML workbook",
            Self::Template => "an Excel template",
            Self::Xlsb => "an .xlsb workbook",
            Self::Xls => "an .xls workbook",
            Self::Ods => "an .ods spreadsheet",
        }
    }
}

pub struct Book {
    pub kind: FileKind,
    /// Of every sheet, wanted or not.
    pub names: Vec<String>,
    pub sheets: Vec<Sheet>,
}

pub fn read_bytes(path: &Path) -> Result<Vec<u8>, Fault> {
    let shown = path.display();
    if path.is_dir() {
        return Err(Fault::new(format!("{shown} is a folder."), "Give the path of a file."));
    }
    let too_large = || too_large(format!("The file is larger than {} MB.", limits::FILE_BYTES / MEGABYTE));
    let unreadable = |error: std::io::Error| match error.kind() {
        std::io::ErrorKind::NotFound => Fault::new(format!("There is no file {shown}."), "Check its name and folder."),
        _ => Fault::new(format!("{shown} cannot be read: {error}."), "Check its permissions, or work on a copy."),
    };
    let file = std::fs::File::open(path).map_err(unreadable)?;
    if file.metadata().is_ok_and(|metadata| metadata.len() > limits::FILE_BYTES as u64) {
        return Err(too_large());
    }
    let mut bytes = Vec::new();
    file.take(limits::FILE_BYTES as u64 + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    if bytes.len() > limits::FILE_BYTES { Err(too_large()) } else { Ok(bytes) }
}

/// Reads the sheets whose names are `wanted`.
pub fn load(bytes: &[u8], wanted: &dyn Fn(&str) -> bool) -> Result<Book, Fault> {
    let mut collector = Collector { wanted, names: Vec::new(), sheets: Vec::new(), cells: 0, text_bytes: 0 };
    let kind = without_panic(|| {
        let kind = kind_of(bytes)?;
        match kind {
            FileKind::Xls => binary::read_xls(bytes, &mut collector),
            FileKind::Xlsb => binary::read_xlsb(bytes, &mut collector),
            FileKind::Ods => ods::read(bytes, &mut collector),
            _ => xlsx::read(bytes, &mut collector),
        }
        .map(|()| kind)
    })?;
    for sheet in &mut collector.sheets {
        sheet.cells.sort_by_key(|cell| cell.at);
        if let Some(pair) = sheet.cells.windows(2).find(|pair| pair[0].at == pair[1].at) {
            return Err(damaged(format!("{}!{} is stored twice", sheet.name, pair[0].at)));
        }
    }
    Ok(Book { kind, names: collector.names, sheets: collector.sheets })
}

fn kind_of(bytes: &[u8]) -> Result<FileKind, Fault> {
    if bytes.starts_with(b"PK") {
        return archive::inspect(bytes);
    }
    if bytes.starts_with(COMPOUND_FILE_MARK) {
        return Ok(FileKind::Xls);
    }
    let start = &bytes[..bytes.len().min(4096)];
    let is_utf16 = start.starts_with(b"\xFF\xFE") || start.starts_with(b"\xFE\xFF");
    let text = String::from_utf8_lossy(start);
    let save = "Open it in Excel or LibreOffice and use Save As to make an .xlsx workbook; renaming is not enough.";
    Err(if bytes.is_empty() {
        Fault::new("The file is empty.", "Save the workbook again, or restore a copy.")
    } else if text.contains("mpc.") || text.contains("function mpc") {
        Fault::new("The file is a MATPOWER case, not a workbook.", "Convert it with `tnep-xlsx import`.")
    } else if text.trim_start_matches(['\u{feff}', ' ', '\r', '\n']).starts_with('<') {
        Fault::new("The file is HTML or XML text, not a workbook.", save)
    } else if is_utf16 || !start.contains(&0) {
        Fault::new("The file is plain text, such as CSV, not a workbook.", save)
    } else {
        Fault::new("The file is not a workbook.", "Give an .xlsx, .xlsm, .xlsb, .xls or .ods file.")
    })
}

fn damaged(detail: impl Display) -> Fault {
    let detail: String = detail.to_string().chars().filter(|c| !c.is_control()).take(120).collect();
    Fault::new(
        format!("The file is damaged or truncated ({detail})."),
        "Copy it again from where it came, or let Excel or LibreOffice repair it and save it.",
    )
}

fn password() -> Fault {
    Fault::new("The workbook is encrypted with a password.", "Save a copy without the password, and use that.")
}

fn too_large(cause: String) -> Fault {
    Fault::new(cause, "That is past the limit. Copy the study's input sheets into a new workbook, or make it smaller.")
}

/// calamine indexes past the end of some damaged records. That is bad input, not a crash.
fn without_panic<T>(read: impl FnOnce() -> Result<T, Fault>) -> Result<T, Fault> {
    thread_local!(static EXPECTED: Flag<bool> = const { Flag::new(false) });
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let report = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !EXPECTED.get() {
                report(info);
            }
        }));
    });
    EXPECTED.set(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(read));
    EXPECTED.set(false);
    outcome.unwrap_or_else(|_| Err(damaged("a record is malformed")))
}

/// Gathers the cells of one sheet after another, and holds them to the limits.
struct Collector<'a> {
    wanted: &'a dyn Fn(&str) -> bool,
    names: Vec<String>,
    sheets: Vec<Sheet>,
    cells: usize,
    text_bytes: usize,
}

impl Collector<'_> {
    /// Begins a sheet, if it is wanted.
    fn begin(&mut self, name: &str) -> bool {
        self.names.push(name.to_owned());
        let wanted = (self.wanted)(name);
        if wanted {
            self.sheets.push(Sheet { name: name.to_owned(), ..Sheet::default() });
        }
        wanted
    }

    fn sheet(&mut self) -> &mut Sheet {
        self.sheets.last_mut().expect("a sheet is begun before its cells are read")
    }

    fn add(&mut self, at: Position, value: Value) -> Result<(), Fault> {
        if at.row >= ROWS_IN_A_SHEET || at.column >= COLUMNS_IN_A_SHEET {
            return Err(damaged("a cell lies outside the sheet"));
        }
        if let Value::Text(text) | Value::Error(text) = &value {
            self.text_bytes += text.len();
        }
        self.spend_cell()?;
        if !value.as_text().is_some_and(is_blank) {
            self.sheet().cells.push(Cell { at, value });
        }
        Ok(())
    }

    fn merge(&mut self, first: Position, last: Position) -> Result<(), Fault> {
        self.spend_cell()?;
        if last.row < ROWS_IN_A_SHEET && last.column < COLUMNS_IN_A_SHEET && first < last {
            self.sheet().merged.push((first, last));
        }
        Ok(())
    }

    fn merge_all(&mut self, blocks: Vec<calamine::Dimensions>) -> Result<(), Fault> {
        blocks.into_iter().try_for_each(|block| self.merge(block.start.into(), block.end.into()))
    }

    fn spend_cell(&mut self) -> Result<(), Fault> {
        self.cells += 1;
        if self.cells > limits::CELLS {
            return Err(too_large(format!("The input sheets hold more than {} cells.", grouped(limits::CELLS))));
        }
        if self.text_bytes > limits::TEXT_BYTES {
            let megabytes = limits::TEXT_BYTES / MEGABYTE;
            return Err(too_large(format!("The input sheets hold more than {megabytes} MB of text.")));
        }
        Ok(())
    }
}

fn value_of(data: Data) -> Option<Value> {
    Some(match data {
        Data::Empty => return None,
        Data::Int(number) => Value::Number(number as f64),
        Data::Float(number) => Value::Number(number),
        Data::String(text) => Value::Text(text),
        Data::Bool(truth) => Value::Bool(truth),
        Data::DateTime(date) => Value::Date(Some(date.as_f64())),
        Data::DateTimeIso(_) | Data::DurationIso(_) => Value::Date(None),
        Data::Error(error) => Value::Error(error.to_string()),
    })
}
