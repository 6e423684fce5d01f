//! Draws the memory experiments side by side, as SVG.

pub struct Panel {
    pub title: &'static str,
    pub unit: &'static str,
    /// In MiB, for each monitor and each scale.
    pub peaks: [[f64; 4]; 4],
}

const PANEL_WIDTH: usize = 280;
const LEFT: f64 = 44.0;
const WIDTH: f64 = 216.0;
const BOTTOM: f64 = 190.0;
const HEIGHT: f64 = 150.0;

/// Plain monitors are solid and smoothed ones dashed, since their lines often coincide.
const STROKES: [&str; 4] = [
    r##"stroke="#56b4e9" stroke-width="3""##,
    r##"stroke="#003f6b" stroke-width="2" stroke-dasharray="5 4""##,
    r##"stroke="#f0b040" stroke-width="3""##,
    r##"stroke="#8a3300" stroke-width="2" stroke-dasharray="5 4""##,
];

pub fn draw(panels: &[Panel], names: [&str; 4], scales: [usize; 4]) -> String {
    let width = PANEL_WIDTH * panels.len();
    let mut parts = vec![
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="265" font-family="sans-serif" font-size="12">"#
        ),
        r#"<rect width="100%" height="100%" fill="white"/>"#.to_owned(),
    ];
    for (index, panel) in panels.iter().enumerate() {
        parts.push(format!(r#"<g transform="translate({})">"#, index * PANEL_WIDTH));
        draw_panel(&mut parts, panel, scales);
        parts.push("</g>".to_owned());
    }
    for (index, (name, stroke)) in names.iter().zip(STROKES).enumerate() {
        let x = 150.0 + 145.0 * index as f64;
        parts.push(format!(r#"<path d="M{x} 248h24" {stroke}/>"#));
        parts.push(text(x + 30.0, 252.0, "start", name));
    }
    parts.join("\n") + "\n</svg>\n"
}

fn draw_panel(parts: &mut Vec<String>, panel: &Panel, scales: [usize; 4]) {
    let highest = panel.peaks.as_flattened().iter().copied().fold(1.0, f64::max);
    let mut steps = (0..).flat_map(|power| [1.0, 2.0, 5.0].map(|it| it * 10f64.powi(power)));
    let step = steps.find(|step| step * 5.0 >= highest).unwrap();
    let ticks = (highest / step).ceil();
    let x = |scale: usize| LEFT + WIDTH * scale as f64 / scales[3] as f64;
    let y = |mib: f64| BOTTOM - HEIGHT * mib / (step * ticks);

    let middle = LEFT + WIDTH / 2.0;
    parts.push(text(middle, 20.0, "middle", &format!("{}: peak MiB", panel.title)));
    parts.push(text(middle, BOTTOM + 33.0, "middle", panel.unit));
    for mib in (0..=ticks as u32).map(|tick| step * f64::from(tick)) {
        parts.push(format!(r##"<path d="M{LEFT} {:.1}h{WIDTH}" stroke="#ddd"/>"##, y(mib)));
        parts.push(text(LEFT - 6.0, y(mib) + 4.0, "end", &mib.to_string()));
    }
    parts.extend(scales.map(|scale| text(x(scale), BOTTOM + 16.0, "middle", &scale.to_string())));
    for (peaks, stroke) in panel.peaks.iter().zip(STROKES) {
        let points = scales.iter().zip(peaks).map(|(at, mib)| format!("{},{:.1}", x(*at), y(*mib)));
        let points = points.collect::<Vec<_>>().join(" ");
        parts.push(format!(r#"<polyline points="{points}" fill="none" {stroke}/>"#));
    }
}

fn text(x: f64, y: f64, anchor: &str, content: &str) -> String {
    format!(r#"<text x="{x}" y="{y:.1}" text-anchor="{anchor}">{content}</text>"#)
}
