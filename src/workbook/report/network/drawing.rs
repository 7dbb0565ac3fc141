//! One area of the grid as a scatter chart, over a table of its coordinates.

use std::ops::Range;

use rust_xlsxwriter::{
    Chart, ChartDataLabel, ChartDataLabelPosition, ChartEmptyCells, ChartFormat, ChartLine, ChartLineDashType,
    ChartMarker, ChartMarkerType, ChartSolidFill, ChartType, Color,
};

use super::Link;
use super::placement::{self, Point};
use crate::workbook::report::kit::style::{BLUE, GREY, NAVY, ORANGE};
use crate::workbook::report::kit::{Cell, Column, Sheet, Shown, chart, row};
use crate::workbook::report::results::Results;

/// Beyond this many buses, labels are smaller and loadings are left to the line style.
const MOST_BUSES_IN_FULL: usize = 30;
/// The share of the drawing left free on each side, for labels.
const MARGIN: f64 = 0.07;
/// A grid that is laid out automatically may be stretched this much to fill the page.
const MOST_STRETCH: f64 = 2.0;

/// What one series of the chart draws.
enum Layer {
    Lines { is_new: bool, is_heavy: bool },
    Buses { generating: bool },
    Labels,
}

/// A series with its rows of the table, and a label for each where it has any.
struct Series {
    layer: Layer,
    rows: Range<usize>,
    labels: Vec<(String, ChartDataLabelPosition)>,
}

pub struct Drawing<'a> {
    results: &'a Results<'a>,
    buses: &'a [usize],
    /// Each with its ends as indices into `buses`.
    links: Vec<(&'a Link, usize, usize)>,
    points: Vec<Point>,
}

impl<'a> Drawing<'a> {
    pub fn new(results: &'a Results, buses: &'a [usize], links: &'a [Link]) -> Self {
        let mut index = vec![None; results.network.buses.len()];
        buses.iter().enumerate().for_each(|(at, &bus)| index[bus] = Some(at));
        let links: Vec<_> =
            links.iter().filter_map(|link| Some((link, index[link.ends.0]?, index[link.ends.1]?))).collect();
        let given: Vec<_> = buses.iter().map(|&bus| results.network.buses[bus].position).collect();
        let points = placement::place(&given, &links.iter().map(|&(_, from, to)| (from, to)).collect::<Vec<_>>());
        Self { results, buses, links, points }
    }

    /// Writes the coordinates, and returns the chart for a frame `aspect` times as wide as it is high.
    pub fn chart(&self, sheet: &mut Sheet, title: &str, aspect: f64) -> Chart {
        let (series, rows) = self.series();
        let coordinate = |header| Column::new(header, Shown::Fixed(3));
        let table = sheet.table(&[Column::text("Bus"), coordinate("X"), coordinate("Y")], rows);

        let mut chart = chart::new(ChartType::ScatterStraightWithMarkers, title, "", "");
        chart.show_empty_cells_as(ChartEmptyCells::Gaps);
        let [across, up] = self.frame(aspect);
        chart.x_axis().set_min(across.start).set_max(across.end).set_hidden(true);
        chart.y_axis().set_min(up.start).set_max(up.end).set_hidden(true).set_major_gridlines(false);
        for Series { layer, rows, labels } in series.into_iter().filter(|series| !series.rows.is_empty()) {
            let drawn = chart.add_series().set_categories(table.part(1, rows.clone())).set_values(table.part(2, rows));
            drawn.set_name(layer.name()).set_format(&mut layer.format()).set_marker(&layer.marker(self.is_crowded()));
            drawn.delete_from_legend(matches!(layer, Layer::Labels));
            if !labels.is_empty() {
                let style = layer.label(self.is_crowded());
                let custom = |(text, side): &(String, _)| {
                    style.clone().set_value(&chart::literal(text)).set_position(*side).to_custom()
                };
                drawn.set_data_label(&style).set_custom_data_labels(&labels.iter().map(custom).collect::<Vec<_>>());
            }
        }
        chart
    }

    fn is_crowded(&self) -> bool {
        self.buses.len() > MOST_BUSES_IN_FULL
    }

    /// In the order of drawing. A blank row lifts the pen between two lines.
    fn series(&self) -> (Vec<Series>, Vec<Vec<Cell>>) {
        let (mut series, mut rows) = (Vec::new(), Vec::new());
        let mut add = |layer, new_rows: Vec<Vec<Cell>>, labels| {
            series.push(Series { layer, rows: rows.len()..rows.len() + new_rows.len(), labels });
            rows.extend(new_rows);
        };
        let bus_row = |at: usize| row![self.results.bus_cell(self.buses[at]), self.points[at].0, self.points[at].1];
        for (is_new, is_heavy) in [(false, false), (false, true), (true, false), (true, true)] {
            let links =
                self.links.iter().filter(|(link, ..)| (link.new_circuits > 0, link.is_heavy) == (is_new, is_heavy));
            let strokes = unchained(links.map(|&(_, from, to)| (from, to)));
            let strokes = strokes.flat_map(|(from, to)| [bus_row(from), bus_row(to), Vec::new()]);
            add(Layer::Lines { is_new, is_heavy }, strokes.collect(), Vec::new());
        }
        let network = self.results.network;
        for generating in [false, true] {
            let generates = |at: &usize| network.generators.iter().any(|generator| generator.bus == self.buses[*at]);
            let buses: Vec<_> = (0..self.buses.len()).filter(|at| generates(at) == generating).collect();
            let labels =
                buses.iter().map(|&at| (network.buses[self.buses[at]].id.clone(), self.free_side(at))).collect();
            add(Layer::Buses { generating }, buses.into_iter().map(bus_row).collect(), labels);
        }
        let labelled = self.links.iter().filter_map(|&(link, from, to)| {
            let (from, to) = (self.points[from], self.points[to]);
            Some((
                row![Cell::BLANK, from.0.midpoint(to.0), from.1.midpoint(to.1)],
                (self.label(link)?, ChartDataLabelPosition::Center),
            ))
        });
        let (middles, labels) = labelled.unzip();
        add(Layer::Labels, middles, labels);
        (series, rows)
    }

    /// The side of a bus that is furthest from any of its lines.
    fn free_side(&self, bus: usize) -> ChartDataLabelPosition {
        use ChartDataLabelPosition::{Above, Below, Left, Right};
        let here = self.points[bus];
        let ends = self.links.iter().flat_map(|&(_, from, to)| [(from, to), (to, from)]).filter(|ends| ends.0 == bus);
        let bearings: Vec<_> =
            ends.map(|(_, to)| (self.points[to].1 - here.1).atan2(self.points[to].0 - here.0)).collect();
        let crowding = |degrees: f64| bearings.iter().map(|to| (to - degrees.to_radians()).cos()).fold(0.0, f64::max);
        let sides = [(Above, 90.0), (Below, 270.0), (Right, 0.0), (Left, 180.0)];
        sides.into_iter().min_by(|a, b| crowding(a.1).total_cmp(&crowding(b.1))).map_or(Above, |side| side.0)
    }

    fn label(&self, link: &Link) -> Option<String> {
        let new = (link.new_circuits > 0).then(|| format!("+{}", link.new_circuits));
        let loading = (link.is_heavy && !self.is_crowded()).then(|| format!("{:.0}%", 100.0 * link.loading));
        new.into_iter().chain(loading).reduce(|new, loading| format!("{new}, {loading}"))
    }

    /// The ranges of the two axes. Given positions keep their proportions.
    fn frame(&self, aspect: f64) -> [Range<f64>; 2] {
        let extent = |of: fn(&Point) -> f64| {
            let (low, high) = self.points.iter().map(of).fold((f64::MAX, f64::MIN), |(l, h), x| (l.min(x), h.max(x)));
            (low.midpoint(high), high - low)
        };
        let ((x, width), (y, height)) = (extent(|point| point.0), extent(|point| point.1));
        let is_given = self.buses.iter().any(|&bus| self.results.network.buses[bus].position.is_some());
        let stretch = if is_given { 1.0 } else { MOST_STRETCH };
        let range = |middle: f64, length: f64| {
            let half = if length > 0.0 { length * (0.5 + MARGIN) } else { 1.0 };
            middle - half..middle + half
        };
        [range(x, width.max(height * aspect / stretch)), range(y, height.max(width / aspect / stretch))]
    }
}

/// Turns round each line that would start where the last one ended: LibreOffice does not draw those.
fn unchained(lines: impl Iterator<Item = (usize, usize)>) -> impl Iterator<Item = (usize, usize)> {
    lines.scan(None, |last, (from, to)| {
        let line = if *last == Some(from) { (to, from) } else { (from, to) };
        *last = Some(line.1);
        Some(line)
    })
}

impl Layer {
    fn name(&self) -> &'static str {
        match self {
            Self::Lines { is_new: false, is_heavy: false } => "Existing",
            Self::Lines { is_new: false, is_heavy: true } => "Existing, heavily loaded",
            Self::Lines { is_new: true, is_heavy: false } => "New",
            Self::Lines { is_new: true, is_heavy: true } => "New, heavily loaded",
            Self::Buses { generating: false } => "Bus",
            Self::Buses { generating: true } => "Bus with generation",
            Self::Labels => "Labels",
        }
    }

    /// Thick means new and broken means heavily loaded, so colour is never the only sign.
    fn format(&self) -> ChartFormat {
        let Self::Lines { is_new, is_heavy } = *self else { return ChartFormat::new().set_no_line().clone() };
        let (colour, points) = match (is_new, is_heavy) {
            (true, _) => (BLUE, 3.5),
            (false, true) => (ORANGE, 1.5),
            (false, false) => (GREY, 0.75),
        };
        let dash = if is_heavy { ChartLineDashType::SquareDot } else { ChartLineDashType::Solid };
        ChartFormat::new().set_line(ChartLine::new().set_color(colour).set_width(points).set_dash_type(dash)).clone()
    }

    fn marker(&self, is_crowded: bool) -> ChartMarker {
        let size = if is_crowded { 5 } else { 8 };
        match self {
            Self::Buses { generating: false } => chart::filled_marker(ChartMarkerType::Circle, size, NAVY),
            Self::Buses { generating: true } => chart::filled_marker(ChartMarkerType::Square, size + 2, Color::Black),
            _ => ChartMarker::new().set_none().clone(),
        }
    }

    fn label(&self, is_crowded: bool) -> ChartDataLabel {
        let (mut label, mut font) = (ChartDataLabel::new(), chart::font(if is_crowded { 7 } else { 9 }));
        label.show_value();
        match self {
            Self::Labels => label
                .set_position(ChartDataLabelPosition::Center)
                .set_font(font.set_bold().set_color(NAVY))
                .set_format(ChartFormat::new().set_solid_fill(ChartSolidFill::new().set_color(Color::White))),
            _ => label.set_position(ChartDataLabelPosition::Above).set_font(&font),
        };
        label
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_line_starts_where_the_last_one_ended() {
        assert!(unchained([(0, 1), (1, 2), (1, 3), (4, 5)].into_iter()).eq([(0, 1), (2, 1), (3, 1), (4, 5)]));
    }
}
