//! The trait that every Rust submodel, mapper, filter and terminal implements.

use std::collections::BTreeMap;
use std::fmt;
use std::pin::Pin;
use std::sync::Arc;

use crate::{Instance, Result, Setup};

/// A sequential program with ports.
///
/// A mapper or a terminal is a submodel with no time scale. A filter is one with a single input
/// and a single output, which a coupling puts inside a conduit.
pub trait Submodel: Send + 'static {
    /// Runs until the work is done. The outputs end when it returns.
    ///
    /// Write it as `async fn run(self, me: &mut Instance) -> Result<()>`. It shares its thread
    /// with other instances, so call [`Instance::pause`] now and then in a long computation that
    /// uses no port.
    fn run(self, me: &mut Instance) -> impl Future<Output = Result<()>> + Send;
}

pub(crate) trait AnySubmodel: Send + std::any::Any {
    fn start(self: Box<Self>, me: &mut Instance) -> Pin<Box<dyn Future<Output = Result<()>> + Send + '_>>;
}

impl<S: Submodel> AnySubmodel for S {
    fn start(self: Box<Self>, me: &mut Instance) -> Pin<Box<dyn Future<Output = Result<()>> + Send + '_>> {
        Box::pin(self.run(me))
    }
}

type Constructor = dyn Fn(&mut Setup) -> Box<dyn AnySubmodel> + Send + Sync;

/// A way to make a submodel, once for each instance that uses it.
#[derive(Clone)]
pub struct Model(pub(crate) Arc<Constructor>);

impl Model {
    /// Wraps a constructor, such as `Decay::new` or a closure that holds an actor's address.
    pub fn new<S: Submodel>(constructor: impl Fn(&mut Setup) -> S + Send + Sync + 'static) -> Self {
        Self(Arc::new(move |setup| Box::new(constructor(setup))))
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Model")
    }
}

/// The models and filters that a coupling can name.
#[derive(Clone, Debug, Default)]
pub struct Catalog {
    models: BTreeMap<String, Model>,
    filters: BTreeMap<String, Model>,
}

impl Catalog {
    /// Offers a submodel as `model = "name"`, in place of any with that name.
    pub fn add_model<S: Submodel>(
        &mut self,
        name: &str,
        constructor: impl Fn(&mut Setup) -> S + Send + Sync + 'static,
    ) -> &mut Self {
        self.models.insert(name.into(), Model::new(constructor));
        self
    }

    /// Offers a submodel with one input and one output as a filter, in place of any with that name.
    pub fn add_filter<S: Submodel>(
        &mut self,
        name: &str,
        constructor: impl Fn(&mut Setup) -> S + Send + Sync + 'static,
    ) -> &mut Self {
        self.filters.insert(name.into(), Model::new(constructor));
        self
    }

    /// The models, by name.
    pub fn models(&self) -> &BTreeMap<String, Model> {
        &self.models
    }

    /// The filters, by name.
    pub fn filters(&self) -> &BTreeMap<String, Model> {
        &self.filters
    }
}
