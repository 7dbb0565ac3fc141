//! Running the built program in a folder of its own, and reading what it writes.

// Each test binary uses its own share of these.
#![allow(dead_code)]

pub mod package;

use std::path::PathBuf;
use std::process::{Command, Output};

use calamine::{Data, Range, Reader, Xlsx};

/// A temporary working folder.
pub struct Desk(tempfile::TempDir);

/// A finished run of the program.
#[derive(Debug)]
pub struct Ran {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Desk {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// With a built-in example as `study.xlsx`.
    pub fn with_example(name: &str) -> Self {
        let desk = Self::new();
        desk.run(&["new", "study.xlsx", "--example", name]).exits(0);
        desk
    }

    pub fn path(&self, file: &str) -> PathBuf {
        self.0.path().join(file)
    }

    pub fn read(&self, file: &str) -> Vec<u8> {
        std::fs::read(self.path(file)).unwrap()
    }

    pub fn write(&self, file: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.path(file), content).unwrap();
    }

    pub fn files(&self) -> Vec<String> {
        let entries = std::fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_tnep-xlsx"));
        command.args(arguments).current_dir(self.0.path());
        command
    }

    pub fn run(&self, arguments: &[&str]) -> Ran {
        self.command(arguments).output().unwrap().into()
    }

    pub fn sheet_names(&self, file: &str) -> Vec<String> {
        self.workbook(file).sheet_names()
    }

    pub fn sheet(&self, file: &str, name: &str) -> Range<Data> {
        self.workbook(file).worksheet_range(name).unwrap()
    }

    /// A sheet with one line to a row, and ` | ` between the cells that are filled.
    pub fn text(&self, file: &str, name: &str) -> String {
        let line = |row: &[Data]| {
            row.iter().filter(|cell| **cell != Data::Empty).map(ToString::to_string).collect::<Vec<_>>().join(" | ")
        };
        self.sheet(file, name).rows().map(line).collect::<Vec<_>>().join("\n")
    }

    /// The cells below the first that holds `header`, down to the end of its table.
    pub fn column(&self, file: &str, name: &str, header: &str) -> Vec<Data> {
        let sheet = self.sheet(file, name);
        let (row, column, _) = sheet.cells().find(|cell| *cell.2 == header).unwrap_or_else(|| panic!("no {header}"));
        let table = sheet.rows().skip(row + 1).take_while(|row| row.iter().any(|cell| *cell != Data::Empty));
        table.map(|row| row[column].clone()).collect()
    }

    fn workbook(&self, file: &str) -> Xlsx<std::io::Cursor<Vec<u8>>> {
        Xlsx::new(std::io::Cursor::new(self.read(file))).unwrap()
    }
}

impl From<Output> for Ran {
    fn from(output: Output) -> Self {
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Self { status: output.status.code(), stdout, stderr }
    }
}

impl Ran {
    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "{self:#?}");
        self
    }

    /// Asserts that standard error holds `text`.
    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(self.stderr.contains(text), "no {text:?} in {self:#?}");
        self
    }

    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.stdout).unwrap()
    }
}
