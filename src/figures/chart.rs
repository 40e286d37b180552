//! Small charts in SVG, side by side.

use crate::syntax::shorten;

const PANEL: [f64; 2] = [440.0, 380.0];
/// The plotting area within a panel: left, top, width, height.
const AREA: [f64; 4] = [72.0, 44.0, 340.0, 250.0];
/// A longer line keeps only the highest point of each stretch.
const MOST_POINTS: usize = 700;
/// Told apart with any kind of colour blindness.
const COLOURS: [&str; 6] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"];

pub struct Panel<'a> {
    pub x_label: &'a str,
    pub y_label: &'a str,
    /// Whether both axes have one logarithmic scale, and the diagonal is drawn.
    pub versus: bool,
    pub series: Vec<Series>,
}

pub struct Series {
    pub label: String,
    pub points: Vec<[f64; 2]>,
    /// One for each point, if they are drawn as dots and not as a line.
    pub captions: Vec<String>,
}

impl Series {
    pub fn line(label: &str) -> Series {
        Series { label: label.into(), points: Vec::new(), captions: Vec::new() }
    }
}

pub fn svg(title: &str, panels: &[Panel]) -> String {
    let (width, height) = (PANEL[0] * panels.len() as f64, PANEL[1]);
    let drawn = panels.iter().enumerate().map(|(index, panel)| {
        let (left, top) = (PANEL[0] * index as f64 + AREA[0], AREA[1]);
        format!("<g transform=\"translate({left} {top})\">\n{}</g>\n", panel.svg())
    });
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
         viewBox=\"0 0 {width} {height}\" font-family=\"sans-serif\" font-size=\"12\">\n\
         <title>{}</title>\n<rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n{}{}</svg>\n",
        escaped(title),
        text([width / 2.0, 22.0], "text-anchor=\"middle\" font-size=\"14\"", &shorten(title, 110)),
        drawn.collect::<String>(),
    )
}

fn escaped(text: &str) -> String {
    let one = |c: char| match c {
        '&' => "&amp;".into(),
        '<' => "&lt;".into(),
        '>' => "&gt;".into(),
        // XML has no way to write these.
        '\0'..' ' | '\u{fffe}' | '\u{ffff}' => char::REPLACEMENT_CHARACTER.to_string(),
        _ => c.to_string(),
    };
    text.chars().map(one).collect()
}

fn text([x, y]: [f64; 2], attributes: &str, content: &str) -> String {
    format!("<text x=\"{x:.1}\" y=\"{y:.1}\" {attributes}>{}</text>\n", escaped(content))
}

fn line([x1, y1]: [f64; 2], [x2, y2]: [f64; 2], colour: &str) -> String {
    format!("<path d=\"M{x1:.1} {y1:.1}L{x2:.1} {y2:.1}\" stroke=\"{colour}\"/>\n")
}

/// Runs from its first tick to its last.
struct Axis {
    ticks: Vec<f64>,
    logarithmic: bool,
}

impl Axis {
    fn from_zero(values: impl Iterator<Item = f64>) -> Axis {
        let most = values.fold(0.0, f64::max);
        let most = if most > 0.0 { most } else { 1.0 };
        let unit = 10f64.powf((most / 5.0).log10().floor());
        let step =
            [1.0, 2.0, 5.0].into_iter().find(|step| step * unit * 5.0 >= most).unwrap_or(10.0)
                * unit;
        let ticks = (0..=(most / step).ceil() as u32).map(|tick| f64::from(tick) * step);
        Axis { ticks: ticks.collect(), logarithmic: false }
    }

    fn of_powers(values: impl Iterator<Item = f64> + Clone) -> Axis {
        let powers = values.filter(|value| *value > 0.0).map(f64::log10);
        let least = powers.clone().reduce(f64::min).unwrap_or(0.0).floor() as i32;
        let most = (powers.reduce(f64::max).unwrap_or(0.0).ceil() as i32).max(least + 1);
        Axis { ticks: (least..=most).map(|power| 10f64.powi(power)).collect(), logarithmic: true }
    }

    /// From 0 to 1.
    fn place(&self, value: f64) -> f64 {
        let scaled = |value: f64| if self.logarithmic { value.log10() } else { value };
        let [low, high] = [self.ticks[0], self.ticks[self.ticks.len() - 1]].map(scaled);
        ((scaled(value) - low) / (high - low)).clamp(0.0, 1.0)
    }
}

fn tick_label(value: f64) -> String {
    let (value, unit) = match value {
        1e6.. => (value / 1e6, "M"),
        1e4.. => (value / 1e3, "k"),
        _ => (value, ""),
    };
    format!("{}{unit}", (value * 1e7).round() / 1e7)
}

impl Panel<'_> {
    fn svg(&self) -> String {
        let [_, _, width, height] = AREA;
        let points = || self.series.iter().flat_map(|series| &series.points);
        let [across, up] = [0, 1].map(|axis| match self.versus {
            true => Axis::of_powers(points().flatten().copied()),
            false => Axis::from_zero(points().map(|point| point[axis])),
        });
        let place = |[x, y]: [f64; 2]| [across.place(x) * width, (1.0 - up.place(y)) * height];
        let (centred, mut svg) = ("text-anchor=\"middle\"", String::new());
        for tick in &across.ticks {
            let x = across.place(*tick) * width;
            svg += &(line([x, 0.0], [x, height], "#ddd")
                + &text([x, height + 16.0], centred, &tick_label(*tick)));
        }
        for tick in &up.ticks {
            let y = (1.0 - up.place(*tick)) * height;
            svg += &line([0.0, y], [width, y], "#ddd");
            svg += &text([-6.0, y + 4.0], "text-anchor=\"end\"", &tick_label(*tick));
        }
        svg += &text([width / 2.0, height + 36.0], centred, self.x_label);
        svg += &text(
            [-height / 2.0, -54.0],
            &format!("{centred} transform=\"rotate(-90)\""),
            self.y_label,
        );
        if self.versus {
            svg += &line([0.0, height], [width, 0.0], "#888");
        }
        if points().next().is_none() {
            svg += &text([width / 2.0, height / 2.0 - 8.0], centred, "nothing to plot in this run");
        }
        for (index, (series, colour)) in self.series.iter().zip(COLOURS.iter().cycle()).enumerate()
        {
            let key = [(index % 2) as f64 * width / 2.0, height + 54.0 + (index / 2) as f64 * 14.0];
            svg += &text(key, &format!("fill=\"{colour}\""), &format!("● {}", series.label));
            svg += &series.svg(colour, place);
        }
        svg
    }
}

impl Series {
    fn svg(&self, colour: &str, place: impl Fn([f64; 2]) -> [f64; 2]) -> String {
        let dot = |point: &[f64; 2], caption: &str| {
            let [x, y] = place(*point);
            format!(
                "<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"3.5\" fill=\"{colour}\" fill-opacity=\"0.7\">\
                 <title>{}</title></circle>\n",
                escaped(caption)
            )
        };
        if !self.captions.is_empty() {
            return self
                .points
                .iter()
                .zip(&self.captions)
                .map(|(point, caption)| dot(point, caption))
                .collect();
        }
        let stretches = self.points.chunks(self.points.len().div_ceil(MOST_POINTS).max(1));
        let highest =
            stretches.filter_map(|stretch| stretch.iter().max_by(|a, b| a[1].total_cmp(&b[1])));
        let corners: Vec<String> =
            highest.map(|point| place(*point)).map(|[x, y]| format!("{x:.1},{y:.1}")).collect();
        let end = self.points.last().map(|point| dot(point, &self.label)).unwrap_or_default();
        format!(
            "<polyline points=\"{}\" fill=\"none\" stroke=\"{colour}\" stroke-width=\"1.5\"/>\n{end}",
            corners.join(" ")
        )
    }
}
