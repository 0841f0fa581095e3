//! Two ways to know each site's rate without working it out again. Both go by the site's key.

use super::tiles::Eight;
use super::tiling::TILE;
use super::{Choice, World};
use crate::compile::{EXACT_KEYS, Effect, Span, State};

pub(super) trait Rates: Send + Sync + 'static {
    /// What a tile keeps of its sites.
    type Sites: Send + Sync;

    /// Whether `shift` is always true.
    const IS_ALWAYS_STALE: bool;

    fn sites(keys: [u64; TILE]) -> Self::Sites;

    /// The conditions have changed.
    fn forget(&mut self);

    /// Changes a site's key, and says whether its rate may have changed.
    fn shift(sites: &mut Self::Sites, site: usize, effect: &Effect, states: &[State]) -> bool;

    /// The rates of the eight sites from `first` on.
    fn row(&self, sites: &Self::Sites, first: usize) -> Eight;

    /// Their sum, after those with a bit in `stale` have been brought up to date.
    fn refresh(&mut self, sites: &mut Self::Sites, first: usize, stale: u8, world: &mut World) -> f64;

    /// The instance of a site at which the sum of rates passes `rest`. Round-off gives the last.
    fn choose(&mut self, sites: &Self::Sites, site: usize, rest: f64, world: &mut World) -> Choice;
}

/// Adds a site's menu to `choices`, and gives its total. Each has the sum of the rates before it, in place of its own.
fn list(choices: &mut Vec<Choice>, site: usize, world: &mut World) -> (Span, f64) {
    let (mut menu, mut sum) = (Vec::new(), 0.0);
    world.choices(site, &mut |choice| {
        menu.extend((choice.rate > 0.0).then_some(Choice { rate: sum, ..choice }));
        sum += choice.rate;
    });
    (Span::of(choices, menu), sum)
}

#[inline(always)]
fn pick(menu: &[Choice], rest: f64) -> Choice {
    menu[menu.iter().skip(1).filter(|choice| choice.rate <= rest).count()]
}

/// For exact keys: all that can happen at a site with each.
pub(super) struct Menus {
    /// NaN until that key has been seen under these conditions.
    totals: Box<[f64; EXACT_KEYS]>,
    spans: Vec<Span>,
    choices: Vec<Choice>,
}

impl Menus {
    pub fn new(keys: usize) -> Self {
        // Zeroed memory costs nothing until it is used, and a whole table needs no check of its bounds.
        let totals = vec![0.0; EXACT_KEYS].try_into().expect("it has that length");
        Self { totals, spans: vec![Span::default(); keys], choices: Vec::new() }
    }

    #[cold]
    #[inline(never)]
    fn learn(&mut self, keys: &[u16; TILE], first: usize, world: &mut World) -> f64 {
        for site in first..first + 8 {
            let key = usize::from(keys[site % TILE]);
            if self.totals[key].is_nan() {
                (self.spans[key], self.totals[key]) = list(&mut self.choices, site, world);
            }
        }
        self.row(keys, first).sum()
    }
}

impl Rates for Menus {
    type Sites = [u16; TILE];
    const IS_ALWAYS_STALE: bool = true;

    fn sites(keys: [u64; TILE]) -> Self::Sites {
        keys.map(|key| key as u16)
    }

    fn forget(&mut self) {
        self.totals[1..self.spans.len()].fill(f64::NAN);
        self.choices.clear();
    }

    #[inline(always)]
    fn shift(keys: &mut Self::Sites, site: usize, effect: &Effect, _: &[State]) -> bool {
        keys[site % TILE] = keys[site % TILE].wrapping_add(effect.shift as u16);
        true
    }

    #[inline(always)]
    fn row(&self, keys: &Self::Sites, first: usize) -> Eight {
        let keys = &keys.as_chunks::<8>().0[first / 8 % 8];
        let rate = |column: usize| self.totals[usize::from(keys[column])];
        Eight([rate(0), rate(1), rate(2), rate(3), rate(4), rate(5), rate(6), rate(7)])
    }

    #[inline(always)]
    fn refresh(&mut self, keys: &mut Self::Sites, first: usize, _: u8, world: &mut World) -> f64 {
        let sum = self.row(keys, first).sum();
        if sum.is_nan() { self.learn(keys, first, world) } else { sum }
    }

    #[inline(always)]
    fn choose(&mut self, keys: &Self::Sites, site: usize, rest: f64, _: &mut World) -> Choice {
        pick(&self.choices[self.spans[usize::from(keys[site % TILE])].range()], rest)
    }
}

/// For other keys: those that were seen last. A surface mostly goes to and fro among a few states.
///
/// A key that is not known is narrowed to what matters in its site's present state, and tried again.
pub(super) struct Memo {
    totals: Vec<(u64, f64)>,
    /// By narrow key, for the sites that have fired.
    menus: Vec<(u64, Span)>,
    choices: Vec<Choice>,
}

impl Memo {
    pub fn new(sites: usize) -> Self {
        let size = (32 * sites).next_power_of_two().clamp(1 << 12, 1 << 17);
        Self { totals: vec![(0, 0.0); size], menus: vec![Default::default(); size / 8], choices: Vec::new() }
    }

    fn forget_menus(&mut self) {
        self.menus.fill(Default::default());
        self.choices.clear();
    }

    #[inline(always)]
    fn total(&mut self, key: u64, learn: impl FnOnce(&mut Self) -> f64) -> f64 {
        let place = key as usize & (self.totals.len() - 1);
        if self.totals[place].0 != key {
            self.totals[place] = (key, learn(self));
        }
        self.totals[place].1
    }
}

impl Rates for Memo {
    type Sites = ([u64; TILE], [Eight; 8]);
    const IS_ALWAYS_STALE: bool = false;

    fn sites(keys: [u64; TILE]) -> Self::Sites {
        (keys, Default::default())
    }

    fn forget(&mut self) {
        self.totals.fill((0, 0.0));
        self.forget_menus();
    }

    #[inline(always)]
    fn shift((keys, _): &mut Self::Sites, site: usize, effect: &Effect, states: &[State]) -> bool {
        keys[site % TILE] = keys[site % TILE].wrapping_add(effect.shift);
        effect.mask >> (states[site] % 64) & 1 == 1
    }

    #[inline(always)]
    fn row(&self, (_, rates): &Self::Sites, first: usize) -> Eight {
        rates[first / 8 % 8]
    }

    #[inline(always)]
    fn refresh(
        &mut self,
        (keys, rates): &mut Self::Sites,
        first: usize,
        mut stale: u8,
        world: &mut World,
    ) -> f64 {
        let rates = &mut rates[first / 8 % 8];
        while stale != 0 {
            let site = first + stale.trailing_zeros() as usize;
            let narrowly = |this: &mut Self| this.total(world.narrow_key(site), |_| world.total(site));
            rates.0[site % 8] = self.total(keys[site % TILE], narrowly);
            stale &= stale - 1;
        }
        rates.sum()
    }

    #[inline(always)]
    fn choose(&mut self, _: &Self::Sites, site: usize, rest: f64, world: &mut World) -> Choice {
        let key = world.narrow_key(site);
        let place = key as usize & (self.menus.len() - 1);
        if self.menus[place].0 != key {
            if self.choices.len() > 16 * self.menus.len() {
                self.forget_menus();
            }
            self.menus[place] = (key, list(&mut self.choices, site, world).0);
        }
        pick(&self.choices[self.menus[place].1.range()], rest)
    }
}
