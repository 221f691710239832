//! Speed-ups as bars on a logarithmic scale, in SVG.

/// One workload's speed-up.
pub struct Bar {
    pub label: &'static str,
    pub ratio: f64,
}

const LEFT: f64 = 130.0;
const TOP: usize = 50;
const ROW: usize = 26;
/// The width of a factor of ten.
const DECADE: f64 = 150.0;

pub fn chart(bars: &[Bar]) -> String {
    let bottom = TOP + ROW * bars.len();
    let mut parts = vec![
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="660" height="{}" font-family="sans-serif" font-size="13">"#,
            bottom + 30
        ),
        r#"<rect width="100%" height="100%" fill="white"/>"#.to_owned(),
        format!(
            r#"<text x="{LEFT}" y="26" font-weight="bold">Times faster than the best peer, on one thread</text>"#
        ),
    ];
    for decade in 0..=3 {
        let (x, ratio) = (LEFT + DECADE * f64::from(decade), 10_i32.pow(decade));
        parts.push(format!(r#"<path d="M{x} {}V{bottom}" stroke="lightgray"/>"#, TOP - 6));
        parts.push(format!(
            r#"<text x="{x}" y="{}" text-anchor="middle" fill="gray">{ratio}×</text>"#,
            bottom + 18
        ));
    }
    for (row, Bar { label, ratio }) in bars.iter().enumerate() {
        let (y, width) = (TOP + ROW * row, DECADE * ratio.log10().max(0.0));
        parts.push(format!(
            r#"<text x="{}" y="{}" text-anchor="end">{label}</text>"#,
            LEFT - 8.0,
            y + 14
        ));
        parts.push(format!(
            r#"<rect x="{LEFT}" y="{y}" width="{width:.0}" height="18" fill="steelblue"/>"#
        ));
        parts.push(format!(
            r#"<text x="{:.0}" y="{}">{ratio:.1}×</text>"#,
            LEFT + width + 6.0,
            y + 14
        ));
    }
    parts.join("\n") + "\n</svg>\n"
}
