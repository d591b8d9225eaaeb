//! What all figures share: the canvas, the titles and the colours.

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::base::error::{Error, Result};
use crate::base::text::excerpt;

pub const WIDTH: i32 = 720;

/// The height of the titles.
pub const TOP: i32 = 56;

/// Okabe and Ito's colours, which colour-blind readers can tell apart.
pub const COLOURS: [RGBColor; 8] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
    RGBColor(190, 175, 20),
];

pub const GREY: RGBColor = RGBColor(90, 90, 90);

pub type Canvas<'a> = DrawingArea<SVGBackend<'a>, Shift>;
pub type Drawn = std::result::Result<(), DrawingAreaErrorKind<std::io::Error>>;

pub struct Titles {
    pub title: String,
    pub subtitle: String,
}

/// An SVG with `titles` at its top, and what `draw` adds. The library escapes all text.
pub fn svg(titles: &Titles, height: i32, draw: impl FnOnce(&Canvas) -> Drawn) -> Result<String> {
    let mut svg = String::new();
    let on = |canvas: Canvas| {
        canvas.fill(&WHITE)?;
        let (title, subtitle) = (excerpt(&titles.title, 84), excerpt(&titles.subtitle, 108));
        canvas.draw_text(&title, &font(19, HPos::Left), (12, 16))?;
        canvas.draw_text(&subtitle, &font(15, HPos::Left).color(&GREY), (12, 38))?;
        draw(&canvas)?;
        canvas.present()
    };
    on(SVGBackend::with_string(&mut svg, (WIDTH as u32, height as u32)).into_drawing_area())
        .map_err(|cause| Error::failure(format!("cannot draw a figure: {cause}")))?;
    Ok(svg)
}

pub fn font(size: u32, anchor: HPos) -> TextStyle<'static> {
    TextStyle::from(("sans-serif", size)).pos(Pos::new(anchor, VPos::Center))
}

/// Viridis, for a share from 0 to 1. It reads in order without colour vision too.
pub fn shade(share: f64) -> RGBColor {
    ViridisRGB.get_color(share.clamp(0.0, 1.0))
}
