//! The places at which an array's values lie, as a setting gives them.

use titin_core::{Array, FromSetting, Setting, Value};

use super::Point;

const MOST_POINTS: usize = 10_000_000;
/// Within this, the square of a distance is finite.
const LARGEST_COORDINATE: f64 = 1e100;

pub(super) enum Mesh {
    /// Every combination of the coordinates on each axis. Points on a line are a grid too.
    Grid { axes: Vec<Array<f64>>, shape: Vec<usize> },
    /// One row for each point.
    Cloud(Array<f64>),
}

impl Mesh {
    pub fn of_axes(axes: Vec<Array<f64>>) -> Self {
        Self::Grid { shape: axes.iter().map(Array::len).collect(), axes }
    }

    /// The shape of an array with one number for each point.
    pub fn shape(&self) -> &[usize] {
        match self {
            Self::Grid { shape, .. } => shape,
            Self::Cloud(points) => &points.shape()[..1],
        }
    }

    pub fn len(&self) -> usize {
        self.shape().iter().fold(1, |count, &side| count.saturating_mul(side))
    }

    pub fn dimensions(&self) -> usize {
        match self {
            Self::Grid { axes, .. } => axes.len(),
            Self::Cloud(points) => points.shape()[1],
        }
    }

    pub fn grid(&self) -> Option<&[Array<f64>]> {
        match self {
            Self::Grid { axes, .. } => Some(axes),
            Self::Cloud(_) => None,
        }
    }

    /// The points in the order of the arrays. Coordinates past the mesh's dimensions are 0.
    pub fn points(&self) -> impl Iterator<Item = Point> {
        (0..self.len()).map(move |mut index| {
            let (mut point, dimensions) = ([0.0; 3], self.dimensions());
            match self {
                Self::Grid { axes, .. } => {
                    for (coordinate, axis) in point.iter_mut().zip(axes).rev() {
                        *coordinate = axis.as_slice()[index % axis.len()];
                        index /= axis.len();
                    }
                }
                Self::Cloud(points) => {
                    point[..dimensions]
                        .copy_from_slice(&points.as_slice()[index * dimensions..][..dimensions]);
                }
            }
            point
        })
    }
}

impl Default for Mesh {
    fn default() -> Self {
        Self::of_axes(Vec::new())
    }
}

impl FromSetting for Mesh {
    fn expected() -> String {
        "a list of coordinates, a list of points, or a grid such as { x = {...}, y = {...} }".into()
    }

    fn from_setting(value: &Value, setting: &Setting) -> Result<Self, String> {
        let mesh = if let Value::Map(entries) = value {
            if entries.is_empty() || !entries.keys().eq(["x", "y", "z"].iter().take(entries.len())) {
                return Err("a grid has the axes `x`, or `x` and `y`, or `x`, `y` and `z`".into());
            }
            let axes =
                entries.values().map(|axis| coordinates(axis, setting)).collect::<Result<Vec<_>, _>>()?;
            if axes.iter().any(|axis| axis.shape().len() > 1) {
                return Err("each axis of a grid is a flat list of coordinates".into());
            }
            Self::of_axes(axes)
        } else {
            let points = coordinates(value, setting)?;
            match points.shape() {
                [_] | [_, 1] => Self::of_axes(vec![points]),
                [_, 2 | 3] => Self::Cloud(points),
                shape => return Err(format!("n points have the shape [n, 2] or [n, 3], not {shape:?}")),
            }
        };
        match mesh.len() {
            0 => Err("give at least one point".into()),
            1..=MOST_POINTS => Ok(mesh),
            count => Err(format!("it has {count} points, and the limit is {MOST_POINTS}")),
        }
    }
}

fn coordinates(value: &Value, setting: &Setting) -> Result<Array<f64>, String> {
    let array = Array::<f64>::from_setting(value, setting)
        .map_err(|_| "coordinates are numbers in lists, and every point has equally many")?;
    match array.as_slice().iter().find(|x| x.is_nan() || x.abs() > LARGEST_COORDINATE) {
        Some(x) => Err(format!("the coordinate {x:e} is not within {LARGEST_COORDINATE:e} of 0")),
        None => Ok(array),
    }
}
