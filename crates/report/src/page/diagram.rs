//! The record types and their references, as SVG.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::io;

use super::layers::{Layers, arrange};
use super::{clipped, counted, escaped, grouped};
use crate::record::Value;
use crate::snapshot::Snapshot;

/// One bit for each in a `u32`.
const MAX_TYPES: usize = 32;
const BOX_WIDTH: usize = 146;
const BOX_HEIGHT: usize = 46;
const GAP: usize = 72;
const MARGIN: usize = 34;

/// How many references lead from one type to another, and through which properties.
#[derive(Default)]
struct Arrow {
    count: usize,
    /// The first two are enough for a label.
    properties: Vec<String>,
}

pub(super) fn section(snapshot: &Snapshot) -> io::Result<String> {
    let mut shown: Vec<_> = (0..snapshot.types.len()).collect();
    shown.sort_by_key(|it| Reverse(snapshot.types[*it].members.len()));
    shown.truncate(MAX_TYPES);
    let arrows = arrows(snapshot, &shown)?;
    let layers = arrange(shown.len(), &arrows.keys().copied().collect::<Vec<_>>());
    let (width, height) = (
        layers.width,
        (layers.rows * (BOX_HEIGHT + GAP) + MARGIN + 8).saturating_sub(GAP),
    );
    let mut html = r#"<section class="types"><h2>Record types</h2>"#.to_owned();
    if shown.len() < snapshot.types.len() {
        let all = grouped(snapshot.types.len());
        html += &format!(r#"<p class="note">The {MAX_TYPES} largest of {all}.</p>"#);
    }
    html += &format!(
        r#"<div class="canvas"><svg width="{width}" height="{height}" viewBox="0 0 {width} {height}"><marker id="tip" viewBox="0 0 8 8" refX="8" refY="4" markerWidth="6" markerHeight="6" orient="auto-start-reverse"><path d="M0 0L8 4L0 8z"/></marker>"#
    );
    let mut labels = String::new();
    for ((ends, arrow), route) in arrows.iter().zip(&layers.routes) {
        let is_upward = route[0] != ends.0;
        let (path, (x, y)) = curve(&layers, route, is_upward);
        let end = if is_upward { "start" } else { "end" };
        html += &format!(r#"<path class="edge" d="{path}" marker-{end}="url(#tip)"/>"#);
        let others = if arrow.properties.len() > 1 {
            ", …"
        } else {
            ""
        };
        let (name, count) = (&arrow.properties[0], grouped(arrow.count));
        labels += &format!(
            r#"<text class="label" x="{x}" y="{y}"><title>{}{others}</title>{}{others} ×{count}</text>"#,
            escaped(name),
            escaped(&clipped(name, 14)),
        );
    }
    for (number, (x, row)) in shown.iter().zip(&layers.points) {
        let (it, y) = (&snapshot.types[*number], top(*row));
        html += &format!(
            r##"<a href="#type={number}"><title>{}</title><rect x="{}" y="{y}" width="{BOX_WIDTH}" height="{BOX_HEIGHT}" rx="8"/><text class="name" x="{x}" y="{}">{}</text><text x="{x}" y="{}">{}</text></a>"##,
            escaped(&it.name),
            x - BOX_WIDTH / 2,
            y + 20,
            escaped(&clipped(&it.name, 16)),
            y + 36,
            counted(it.members.len(), "record"),
        );
    }
    Ok(html + &labels + "</svg></div></section>")
}

fn top(row: usize) -> usize {
    MARGIN + row * (BOX_HEIGHT + GAP)
}

/// The path and the place of its label.
fn curve(layers: &Layers, route: &[usize], is_upward: bool) -> (String, (usize, usize)) {
    let (x, row) = layers.points[route[0]];
    if route[0] == route[1] {
        let (x, y) = (x + 30, top(row));
        return (format!("M{x} {y}c0 -24 30 -24 30 0"), (x, y - 22));
    }
    // Two types that refer to each other get an arrow each.
    let shift = if is_upward { 18 } else { 0 };
    let (mut path, mut label) = (format!("M{} {}", x + shift, top(row) + BOX_HEIGHT), (0, 0));
    for (step, number) in route.windows(2).zip(0..) {
        let [(from, row), (to, _)] = [step[0], step[1]].map(|it| layers.points[it]);
        let (from, to, y) = (from + shift, to + shift, top(row) + BOX_HEIGHT);
        let middle = y + GAP / 2;
        if number > 0 {
            path += &format!("V{y}");
        }
        path += &format!("C{from} {middle} {to} {middle} {to} {}", y + GAP);
        if number == 0 {
            label = match is_upward {
                true => ((3 * from + to) / 4, middle - 10),
                false => ((from + 3 * to) / 4, middle + 12),
            };
        }
    }
    (path, label)
}

fn arrows(snapshot: &Snapshot, shown: &[usize]) -> io::Result<BTreeMap<(usize, usize), Arrow>> {
    let mut types = vec![0_u32; snapshot.len()];
    for (node, number) in shown.iter().enumerate() {
        for place in &snapshot.types[*number].members {
            types[*place] |= 1 << node;
        }
    }
    let nodes = |place: usize| {
        let bits = types[place];
        (0..shown.len()).filter(move |node| bits & (1 << node) != 0)
    };
    let mut arrows = BTreeMap::<_, Arrow>::new();
    for place in 0..snapshot.len() {
        for property in snapshot.record(place)?.properties {
            let keys = property.value.items().iter().filter_map(Value::reference);
            for to in keys
                .filter_map(|key| snapshot.place_of(key))
                .flat_map(nodes)
            {
                for from in nodes(place) {
                    let arrow = arrows.entry((from, to)).or_default();
                    arrow.count += 1;
                    if arrow.properties.len() < 2 && !arrow.properties.contains(&property.name) {
                        arrow.properties.push(property.name.clone());
                    }
                }
            }
        }
    }
    Ok(arrows)
}
