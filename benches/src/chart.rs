//! The ratios that have targets, as an SVG bar chart.

use quick_xml::escape::escape;

use crate::row::Results;

const LABELS: f64 = 560.0;
const ROW: usize = 26;

/// Ratios run from about 0.5 to over 100, so the scale is logarithmic.
fn x(ratio: f64) -> f64 {
    LABELS + 44.0 * (ratio.clamp(0.25, 256.0) * 4.0).log2()
}

pub(crate) fn draw(results: &[Results]) -> String {
    let bars: Vec<_> = results
        .iter()
        .flat_map(|row| {
            row.ratios
                .iter()
                .filter_map(move |ratio| Some((&row.title, ratio, ratio.target?)))
        })
        .collect();
    let bottom = 40 + ROW * bars.len();
    let mut svg = format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" width="1060" height="{}" font-family="sans-serif" font-size="12">
<rect width="100%" height="100%" fill="#fff"/>
<text x="10" y="22" font-weight="bold">Speed as a multiple of the comparison's. The black mark is the target.</text>
"##,
        bottom + 30
    );
    for tick in [0.5, 1.0, 2.0, 4.0, 8.0, 16.0, 32.0, 64.0, 128.0] {
        let at = x(tick);
        svg += &format!(
            "<path d=\"M{at:.0} 36V{bottom}\" stroke=\"#ddd\"/><text x=\"{at:.0}\" y=\"{}\" text-anchor=\"middle\">{tick}×</text>\n",
            bottom + 16
        );
    }
    for (index, (title, ratio, target)) in bars.into_iter().enumerate() {
        let top = 40 + ROW * index;
        let end = x(ratio.value);
        let mark = x(target);
        let label = escape(format!("{title}: {} ÷ {}", ratio.of, ratio.to));
        let colour = if ratio.value >= target {
            "#2a7ab0"
        } else {
            "#d9822b"
        };
        svg += &format!(
            "<text x=\"{}\" y=\"{}\" text-anchor=\"end\">{label}</text>",
            LABELS - 8.0,
            top + 13
        );
        svg += &format!(
            "<rect x=\"{LABELS}\" y=\"{top}\" width=\"{:.0}\" height=\"18\" fill=\"{colour}\"/>",
            end - LABELS
        );
        svg += &format!(
            "<path d=\"M{mark:.0} {}v22\" stroke=\"#000\" stroke-width=\"2\"/>",
            top - 2
        );
        svg += &format!(
            "<text x=\"{:.0}\" y=\"{}\">{:.2}×</text>\n",
            end.max(mark) + 6.0,
            top + 13,
            ratio.value
        );
    }
    svg + "</svg>\n"
}
