//! Native charts in the report's style.

use rust_xlsxwriter::{
    Chart, ChartAxis, ChartFont, ChartFormat, ChartLegendPosition, ChartLine, ChartLineDashType, ChartMarker,
    ChartMarkerType, ChartSolidFill, ChartType, Color,
};

use super::style::{BLUE, FONT, GREY, NAVY, ORANGE, RULE};

/// Okabe and Ito's colours, which colour-blind readers can tell apart.
const COLOURS: [Color; 7] =
    [BLUE, ORANGE, Color::RGB(0x009E73), Color::RGB(0xCC79A7), Color::RGB(0xE69F00), Color::RGB(0x56B4E9), GREY];
const DASHES: [ChartLineDashType; 4] =
    [ChartLineDashType::Solid, ChartLineDashType::Dash, ChartLineDashType::SquareDot, ChartLineDashType::DashDot];
const SHAPES: [ChartMarkerType; 4] =
    [ChartMarkerType::Circle, ChartMarkerType::Square, ChartMarkerType::Triangle, ChartMarkerType::Diamond];

/// A chart with a title, named axes and a legend below, ready for its series.
pub fn new(kind: ChartType, title: &str, x_name: &str, y_name: &str) -> Chart {
    let mut chart = Chart::new(kind);
    chart.title().set_name(&literal(title)).set_font(font(11).set_bold().set_color(NAVY));
    chart.set_alt_text(title);
    chart.legend().set_position(ChartLegendPosition::Bottom).set_font(&font(9));
    chart.chart_area().set_format(ChartFormat::new().set_border(ChartLine::new().set_color(RULE)));
    name_axis(chart.x_axis(), x_name);
    name_axis(chart.y_axis(), y_name);
    chart.y_axis().set_major_gridlines(true).set_major_gridlines_line(ChartLine::new().set_color(RULE));
    chart
}

fn name_axis(axis: &mut ChartAxis, name: &str) {
    axis.set_font(&font(9));
    if !name.is_empty() {
        axis.set_name(&literal(name)).set_name_font(font(9).unset_bold());
    }
}

pub fn font(points: u8) -> ChartFont {
    ChartFont::new().set_name(FONT).set_size(points).clone()
}

pub fn colour(series: usize) -> Color {
    COLOURS[series % COLOURS.len()]
}

/// Series differ in dash as well as colour, for printing in grey.
pub fn line(series: usize) -> ChartLine {
    ChartLine::new().set_color(colour(series)).set_width(1.75).set_dash_type(DASHES[series % DASHES.len()]).clone()
}

pub fn marker(series: usize) -> ChartMarker {
    filled_marker(SHAPES[series % SHAPES.len()], 7, colour(series))
}

pub fn filled_marker(shape: ChartMarkerType, size: u8, colour: Color) -> ChartMarker {
    let mut format = ChartFormat::new();
    format.set_solid_fill(ChartSolidFill::new().set_color(colour)).set_border(ChartLine::new().set_color(colour));
    ChartMarker::new().set_type(shape).set_size(size).set_format(&mut format).clone()
}

/// Text for a title, label or series name. Spaces around `a!B2` or `=(a)` keep the writer from
/// taking it for a reference.
pub fn literal(text: &str) -> String {
    let like_reference = text.contains('!') || (text.starts_with('=') && text.contains(['(', '[']));
    if like_reference { format!(" {text} ") } else { text.to_owned() }
}
