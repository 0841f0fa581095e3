//! The standard filters: submodels with the input `value` and the output `out`, inside a conduit.

pub(crate) mod bounds;
mod chunk;
mod compress;
mod ends;
mod interpolate_space;
mod interpolate_time;
mod midpoints;
mod multiply;
mod passing;
pub(crate) mod reals;
mod serialize;
mod subdivide;
mod timestamps;

use titin_core::Catalog;

pub(crate) use self::interpolate_space::InterpolateSpace;

pub(crate) fn register(catalog: &mut Catalog) {
    catalog
        .add_filter("null", passing::null)
        .add_filter("pipe", passing::pipe)
        .add_filter("thread", passing::thread)
        .add_filter("console", passing::console)
        .add_filter("drop", passing::drop)
        .add_filter("blockafter", passing::block_after)
        .add_filter("timeoffset", timestamps::time_offset)
        .add_filter("timefactor", timestamps::time_factor)
        .add_filter("multiply", multiply::multiply)
        .add_filter("linearinterpolation", midpoints::midpoints)
        .add_filter("lineartimeinterpolation", subdivide::Subdivide::new)
        .add_filter("serialize", serialize::serialize)
        .add_filter("deserialize", serialize::deserialize)
        .add_filter("compress", compress::Zlib::compress)
        .add_filter("decompress", compress::Zlib::decompress)
        .add_filter("chunk", chunk::Chunk::new)
        .add_filter("dechunk", chunk::Dechunk::new)
        .add_filter("interpolate_space", InterpolateSpace::new)
        .add_filter("interpolate_time", interpolate_time::InterpolateTime::new);
}
