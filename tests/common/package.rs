//! The package rules that Excel enforces and LibreOffice forgives. It shares no code with the graft.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{Cursor, Read, Write};

use roxmltree::{Document, Node};

pub type Parts = BTreeMap<String, Vec<u8>>;

const RELATIONSHIPS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
const WORKBOOK_ORDER: &str = "fileVersion fileSharing workbookPr workbookProtection bookViews sheets functionGroups \
    externalReferences definedNames calcPr oleSize customWorkbookViews pivotCaches webPublishing extLst";
const STYLES_ORDER: &str = "numFmts fonts fills borders cellStyleXfs cellXfs cellStyles dxfs tableStyles colors extLst";
const WORKSHEET_ORDER: &str = "sheetPr dimension sheetViews sheetFormatPr cols sheetData sheetProtection autoFilter \
    sortState mergeCells conditionalFormatting dataValidations hyperlinks printOptions pageMargins pageSetup \
    headerFooter rowBreaks colBreaks ignoredErrors drawing legacyDrawing tableParts extLst";

pub fn unpack(file: &[u8]) -> Parts {
    let mut archive = zip::ZipArchive::new(Cursor::new(file)).unwrap();
    let read = |index| {
        let (mut entry, mut bytes) = (archive.by_index(index).unwrap(), Vec::new());
        entry.read_to_end(&mut bytes).unwrap();
        (String::from_utf8_lossy(entry.name_raw()).into_owned(), bytes)
    };
    (0..zip::ZipArchive::new(Cursor::new(file)).unwrap().len()).map(read).collect()
}

pub fn pack(parts: &Parts) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let stored = zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
    for (name, bytes) in parts {
        zip.start_file(name, stored).unwrap();
        zip.write_all(bytes).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

/// Replaces text in one part, where it must occur.
#[track_caller]
pub fn edit(parts: &mut Parts, part: &str, old: &str, new: &str) {
    let text = String::from_utf8(parts[part].clone()).unwrap();
    assert!(text.contains(old), "no {old} in {text}");
    parts.insert(part.into(), text.replace(old, new).into());
}

/// The first rule that the file breaks.
pub fn validate(file: &[u8]) -> Result<(), String> {
    let parts = unpack(file);
    unique(parts.keys().map(|name| name.to_lowercase()), "part name")?;
    let mut documents = BTreeMap::new();
    for (name, bytes) in parts.iter().filter(|(name, _)| name.ends_with(".xml") || name.ends_with(".rels")) {
        let text = str::from_utf8(bytes).map_err(|error| format!("{name}: {error}"))?;
        documents.insert(name.as_str(), Document::parse(text).map_err(|error| format!("{name}: {error}"))?);
    }
    let package = Package { parts: &parts, documents };
    package.content_types()?;
    package.relationships()?;
    package.workbook()
}

struct Package<'a> {
    parts: &'a Parts,
    documents: BTreeMap<&'a str, Document<'a>>,
}

struct Link {
    id: String,
    kind: String,
    part: Option<String>,
}

impl Package<'_> {
    fn root(&self, part: &str) -> Result<Node<'_, '_>, String> {
        self.documents.get(part).map(Document::root_element).ok_or(format!("{part} is missing"))
    }

    fn content_type(&self, part: &str) -> Result<&str, String> {
        let types = self.root("[Content_Types].xml")?;
        let named = all(types, "Override").find(|entry| value(*entry, "PartName") == format!("/{part}"));
        let usual = || all(types, "Default").find(|entry| Some(value(*entry, "Extension")) == part.rsplit('.').next());
        named.or_else(usual).map(|entry| value(entry, "ContentType")).ok_or(format!("{part} has no content type"))
    }

    fn content_types(&self) -> Result<(), String> {
        let types = self.root("[Content_Types].xml")?;
        unique(all(types, "Default").map(|entry| value(entry, "Extension")), "extension")?;
        for name in unique(all(types, "Override").map(|entry| value(entry, "PartName")), "override")? {
            require(self.parts.contains_key(name.trim_start_matches('/')), format!("{name} is declared but missing"))?;
        }
        self.parts.keys().try_for_each(|part| self.content_type(part).map(drop))
    }

    fn links(&self, part: &str) -> Vec<Link> {
        let (folder, file) = part.split_at(part.rfind('/').map_or(0, |slash| slash + 1));
        let link = |entry: Node| {
            let target = value(entry, "Target");
            let path = target.strip_prefix('/').map_or(format!("{folder}{target}"), str::to_owned);
            let mut steps = Vec::new();
            path.split('/').for_each(|step| {
                if step == ".." { steps.truncate(steps.len().saturating_sub(1)) } else { steps.push(step) }
            });
            let kind = value(entry, "Type").rsplit('/').next().unwrap_or_default().into();
            let part = (value(entry, "TargetMode") != "External").then(|| steps.join("/"));
            Link { id: value(entry, "Id").into(), kind, part }
        };
        let list = self.root(&format!("{folder}_rels/{file}.rels"));
        list.into_iter().flat_map(|list| all(list, "Relationship")).map(link).collect()
    }

    fn related(&self, part: &str, kind: &str) -> Option<String> {
        self.links(part).into_iter().find(|link| link.kind == kind)?.part
    }

    fn relationships(&self) -> Result<(), String> {
        let mut used = BTreeSet::new();
        for source in self.parts.keys().map(String::as_str).chain([""]) {
            let links = self.links(source);
            let ids = unique(links.iter().map(|link| link.id.as_str()), "relationship id")?;
            let nodes = self.root(source).into_iter().flat_map(|root| root.descendants());
            for id in nodes.filter_map(|node| node.attribute((RELATIONSHIPS, "id"))) {
                require(ids.contains(id), format!("{source} uses {id}, which it lacks"))?;
            }
            for (kind, part) in links.iter().filter_map(|link| Some((link.kind.as_str(), link.part.clone()?))) {
                require(self.parts.contains_key(&part), format!("{source} leads to {part}, which is missing"))?;
                let is_typed = ["worksheet", "styles", "theme", "drawing", "chart", "sharedStrings"].contains(&kind);
                let fits = self.content_type(&part)?.ends_with(&format!(".{kind}+xml"));
                require(fits || !is_typed, format!("{part} has the wrong content type"))?;
                used.insert(part);
            }
        }
        let is_orphan = |part: &&String| !part.ends_with(".rels") && !part.starts_with('[') && !used.contains(*part);
        self.parts.keys().find(is_orphan).map_or(Ok(()), |part| Err(format!("nothing leads to {part}")))
    }

    fn workbook(&self) -> Result<(), String> {
        let part = self.related("", "officeDocument").ok_or("no workbook")?;
        let (book, links) = (self.root(&part)?, self.links(&part));
        in_order(book, WORKBOOK_ORDER, &[])?;
        let sheets: Vec<_> = all(book, "sheet").collect();
        let names: Vec<_> = sheets.iter().map(|sheet| value(*sheet, "name")).collect();
        unique(names.iter().map(|name| name.to_lowercase()), "sheet name")?;
        unique(sheets.iter().map(|sheet| value(*sheet, "sheetId")), "sheet id")?;
        unique(sheets.iter().map(|sheet| sheet.attribute((RELATIONSHIPS, "id"))), "sheet relationship")?;
        let scoped = |name| (value(name, "name").to_lowercase(), value(name, "localSheetId"));
        unique(all(book, "definedName").map(scoped), "defined name")?;
        for name in all(book, "definedName").filter(|name| name.has_attribute("localSheetId")) {
            let sheet = names[index(name, "localSheetId", names.len())?];
            let is_own = !value(name, "name").starts_with("_xlnm.") || sheet_of(name) == Some(sheet);
            require(is_own, format!("{} of {sheet} lies on another sheet", value(name, "name")))?;
        }
        for reference in
            self.documents.values().flat_map(|part| all(part.root(), "chartSpace")).flat_map(|c| all(c, "f"))
        {
            require(
                sheet_of(reference).is_none_or(|sheet| names.contains(&sheet)),
                "a chart's sheet is missing".into(),
            )?;
        }
        let tables =
            || self.documents.values().map(Document::root_element).filter(|root| root.tag_name().name() == "table");
        unique(tables().map(|table| value(table, "id")), "table id")?;
        unique(tables().map(|table| value(table, "displayName")), "table name")?;

        let active = all(book, "workbookView").next().map_or(Ok(0), |view| index(view, "activeTab", sheets.len()))?;
        let styles = self.related(&part, "styles").map_or(Ok((1, 0)), |styles| style_counts(self.root(&styles)?))?;
        let strings = self
            .related(&part, "sharedStrings")
            .map_or(Ok(0), |table| self.root(&table).map(|t| all(t, "si").count()))?;
        for (position, sheet) in sheets.iter().enumerate() {
            let link = links.iter().find(|link| Some(link.id.as_str()) == sheet.attribute((RELATIONSHIPS, "id")));
            let root = self.root(link.and_then(|link| link.part.as_deref()).unwrap_or("a sheet's part"))?;
            let is_selected = all(root, "sheetView").any(|view| matches!(value(view, "tabSelected"), "1" | "true"));
            require(!is_selected || position == active, format!("{} is selected but not active", names[position]))?;
            worksheet(root, styles, strings)?;
        }
        Ok(())
    }
}

/// Returns how many cell styles and conditional styles there are.
fn style_counts(styles: Node) -> Result<(usize, usize), String> {
    in_order(styles, STYLES_ORDER, &[])?;
    let entries = |list| all(styles, list).take(1).flat_map(|list| list.children()).filter(Node::is_element);
    for list in styles.children().filter(|list| list.is_element() && list.has_attribute("count")) {
        let name = list.tag_name().name();
        require(value(list, "count") == entries(name).count().to_string(), format!("the count of {name} is wrong"))?;
    }
    let formats = unique(entries("numFmts").map(|format| value(format, "numFmtId")), "number format id")?;
    for style in entries("cellXfs").chain(entries("cellStyleXfs")) {
        for (attribute, list) in
            [("fontId", "fonts"), ("fillId", "fills"), ("borderId", "borders"), ("xfId", "cellStyleXfs")]
        {
            index(style, attribute, entries(list).count())?;
        }
        require(
            index(style, "numFmtId", 164).is_ok() || formats.contains(value(style, "numFmtId")),
            "no such format".into(),
        )?;
    }
    Ok((entries("cellXfs").count(), entries("dxfs").count()))
}

fn worksheet(sheet: Node, (styles, conditional): (usize, usize), strings: usize) -> Result<(), String> {
    in_order(sheet, WORKSHEET_ORDER, &["cols", "conditionalFormatting"])?;
    for node in sheet.descendants() {
        match node.tag_name().name() {
            "c" | "row" => index(node, "s", styles)?,
            "col" => index(node, "style", styles)?,
            "cfRule" if node.has_attribute("dxfId") => index(node, "dxfId", conditional)?,
            _ => 0,
        };
    }
    for string in all(sheet, "c").filter(|cell| value(*cell, "t") == "s").flat_map(|cell| all(cell, "v")) {
        let is_listed = string.text().and_then(|text| text.parse().ok()).is_some_and(|at: usize| at < strings);
        require(is_listed, "a shared string is missing".into())?;
    }
    unique(all(sheet, "c").filter_map(|cell| cell.attribute("r")), "cell").map(drop)
}

fn all<'a, 'i>(node: Node<'a, 'i>, name: &'a str) -> impl Iterator<Item = Node<'a, 'i>> {
    node.descendants().filter(move |node| node.tag_name().name() == name)
}

fn value<'a>(node: Node<'a, '_>, attribute: &str) -> &'a str {
    node.attribute(attribute).unwrap_or_default()
}

/// The sheet that a reference such as `'My sheet'!A1` lies on.
fn sheet_of<'a>(formula: Node<'a, '_>) -> Option<&'a str> {
    Some(formula.text()?.split_once('!')?.0.trim_matches('\''))
}

/// An index into a list; 0 where the attribute is absent.
fn index(node: Node, attribute: &str, length: usize) -> Result<usize, String> {
    let Some(text) = node.attribute(attribute) else { return Ok(0) };
    text.parse().ok().filter(|at| *at < length).ok_or(format!("{attribute} {text} is not below {length}"))
}

fn in_order(parent: Node, order: &str, repeatable: &[&str]) -> Result<(), String> {
    let own = parent
        .children()
        .filter(|child| child.is_element() && child.tag_name().namespace() == parent.tag_name().namespace());
    let mut last = None;
    for name in own.map(|child| child.tag_name().name()) {
        let place = order.split_whitespace().position(|known| known == name);
        require(place > last || (place == last && repeatable.contains(&name)), format!("{name} is out of order"))?;
        last = place;
    }
    Ok(())
}

fn unique<T: Ord + std::fmt::Debug>(items: impl Iterator<Item = T>, what: &str) -> Result<BTreeSet<T>, String> {
    let mut seen = BTreeSet::new();
    for item in items {
        if let Some(twice) = seen.replace(item) {
            return Err(format!("the {what} {twice:?} is used twice"));
        }
    }
    Ok(seen)
}

fn require(holds: bool, otherwise: String) -> Result<(), String> {
    if holds { Ok(()) } else { Err(otherwise) }
}
