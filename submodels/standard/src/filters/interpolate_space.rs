//! Interpolation between two grids or point clouds.
//!
//! A consistent mapping makes each value a weighted mean of the sender's. A conservative one is
//! the transpose of the consistent mapping the other way, so it shares each value out.

mod grid;
mod kd_tree;
mod least_squares;
mod mesh;
mod stencils;
mod weights;

use titin_core::{Error, Instance, Operator, Port, Result, Setup, Submodel, Value};

use self::mesh::Mesh;
use self::stencils::{Method, Stencils};
use self::weights::Weights;
use super::ends::Ends;
use super::reals::{REAL_ARRAYS, Reals};
use crate::state;

type Point = [f64; 3];
/// Points of a mesh by their position in its arrays, each with a weight.
type Stencil = Vec<(u32, f64)>;

/// The most weights in a mapping, which take 12 bytes each.
const MOST_WEIGHTS: usize = 200_000_000;
/// The rows applied between two pauses.
const BLOCK: usize = 4096;

pub(crate) struct InterpolateSpace {
    ends: Ends<Value, Value>,
    from: Mesh,
    to: Mesh,
    is_conservative: bool,
    method: Method,
}

impl InterpolateSpace {
    pub fn new(setup: &mut Setup) -> Self {
        setup.about("Maps an array on one grid or point cloud to another, in 1 to 3 dimensions.");
        let from: Mesh = setup.setting("from", "where the sender's values lie").required();
        let to: Mesh = setup.setting("to", "where the receiver's values lie").required();
        let is_conservative = (setup.setting("constraint", "whether to keep constants or sums"))
            .choice(&[("consistent", false), ("conservative", true)]);
        let method =
            setup.setting("method", "`auto` is `linear` on a grid and `least_squares` on a cloud").choice(&[
                ("auto", None),
                ("nearest", Some(Method::Nearest)),
                ("linear", Some(Method::Linear)),
                ("least_squares", Some(Method::LeastSquares)),
            ]);
        let (name, basis) = if is_conservative { ("to", &to) } else { ("from", &from) };
        let is_grid = basis.grid().is_some();
        let method = method.unwrap_or(if is_grid { Method::Linear } else { Method::LeastSquares });
        if setup.is_sound() && from.dimensions() != to.dimensions() {
            let (found, needed) = (to.dimensions(), from.dimensions());
            setup.reject("to", format!("has points in {found} dimensions, but `from` has them in {needed}"));
        } else if setup.is_sound() && method == Method::Linear && !is_grid {
            setup.reject(
                "method",
                format!("cannot be `linear`, as `{name}` is a point cloud; use `least_squares`"),
            );
        }
        let value = Port::new("value").about("the values at `from`").types(REAL_ARRAYS);
        let value = setup.input(value.operator(Operator::Init));
        let out =
            setup.output(Port::new("out").about("the values at `to`").like(value).operator(Operator::Final));
        setup.drain_on_stop();
        Self { ends: Ends { value, out }, from, to, is_conservative, method }
    }

    async fn weights(&self, has_warned: bool, me: &mut Instance) -> Result<Weights> {
        let mut meshes = [("from", &self.from), ("to", &self.to)];
        if self.is_conservative {
            meshes.reverse();
        }
        let [(basis_name, basis), (name, targets)] = meshes;
        let mut stencils = Stencils::new(basis, self.method);
        while stencils.prepare() {
            me.pause().await?;
        }
        let (mut weights, mut stencil, mut outside) = (Weights::default(), Stencil::new(), 0);
        for target in targets.points() {
            outside += usize::from(!stencils.find(target, &mut stencil));
            weights.push_row(&stencil);
            if weights.len() > MOST_WEIGHTS {
                return Err(Error::new(format!(
                    "the mapping needs more than {MOST_WEIGHTS} weights; use fewer points, a grid, or `nearest`"
                )));
            }
            me.pause().await?;
        }
        if outside > 0 && !has_warned {
            me.warn(&format!(
                "{outside} of the {} points of `{name}` lie outside `{basis_name}`, and count as lying on its edge",
                targets.len()
            ));
        }
        Ok(weights)
    }

    async fn apply(&self, weights: &Weights, value: &Value, me: &mut Instance) -> Result<Value> {
        let Reals { mut layout, elements } = Reals::of(value)?;
        let Some(components) = layout.shape.strip_prefix(self.from.shape()) else {
            let (found, needed) = (value.describe(), self.from.shape());
            return Err(Error::new(format!(
                "{found} does not fit `from`; its shape must start with {needed:?}"
            )));
        };
        layout.shape = [self.to.shape(), components].concat();
        let width = elements.len() / self.from.len();
        let (mut mapped, size) = (Vec::new(), self.to.len().saturating_mul(width));
        (mapped.try_reserve_exact(size)).map_err(|_| {
            Error::new(format!("there is no memory for an array of shape {:?}", layout.shape))
        })?;
        mapped.resize(size, 0.0);
        for start in (0..weights.rows()).step_by(BLOCK) {
            let rows = start..weights.rows().min(start + BLOCK);
            weights.add_product(rows, self.is_conservative, width, &elements, &mut mapped);
            me.pause().await?;
        }
        layout.fill(mapped)
    }
}

impl Submodel for InterpolateSpace {
    async fn run(self, me: &mut Instance) -> Result<()> {
        let is_resumed = me.restore()?.is_some();
        let weights = self.weights(is_resumed, me).await?;
        while let Some(mut message) = me.receive_offering(self.ends.value, state::none).await? {
            message.data = self.apply(&weights, &message.data, me).await?;
            me.send_message(self.ends.out, message).await?;
        }
        Ok(())
    }
}
