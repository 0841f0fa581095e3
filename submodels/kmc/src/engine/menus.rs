//! For models in which a site's rates depend on few others: what can happen in each combination of those.

use super::layout::Frame;
use super::{Choice, Surface};
use crate::compile::{EMPTY, KIND, Keys, Span};

pub(super) struct Menus {
    /// By site, the states around it as the digits of a number.
    keys: Vec<u32>,
    /// By key. NaN until that key has been seen under these conditions.
    totals: Vec<f64>,
    spans: Vec<Span>,
    /// Each with the sum of the rates before it, in place of its own.
    choices: Vec<Choice>,
}

impl Menus {
    pub fn new(keys: &Keys, surface: &Surface) -> Self {
        let key = |site: usize| {
            let frame = surface.layout.frame(site);
            let (first, digits) = &keys.digits[frame.header(KIND)];
            let digit =
                |&(slot, weight): &(u32, u32)| weight * u32::from(surface.states[frame.site(slot)] - EMPTY);
            *first as u32 + digits.iter().map(digit).sum::<u32>()
        };
        Self {
            keys: (0..surface.layout.indices())
                .map(|site| if surface.layout.is_site(site) { key(site) } else { 0 })
                .collect(),
            totals: vec![f64::NAN; keys.count],
            spans: vec![Span::default(); keys.count],
            choices: Vec::new(),
        }
    }

    pub fn clear(&mut self) {
        self.totals.fill(f64::NAN);
        self.choices.clear();
    }

    /// A site's state has risen by so much. `readers` gets those whose keys that changes.
    #[inline(always)]
    pub fn note(&mut self, keys: &Keys, frame: Frame, rise: u32, readers: &mut Vec<u32>) {
        readers.extend(keys.readers[frame.header(KIND)].iter().map(|&(slot, weight)| {
            let site = frame.site(slot);
            self.keys[site] = self.keys[site].wrapping_add(weight.wrapping_mul(rise));
            site as u32
        }));
    }

    /// `list` gives the site's choices, if its key is new.
    #[inline(always)]
    pub fn rate(&mut self, site: usize, list: impl FnOnce(&mut Vec<Choice>)) -> f64 {
        let key = self.keys[site] as usize;
        if self.totals[key].is_nan() {
            self.learn(key, list);
        }
        self.totals[key]
    }

    #[cold]
    #[inline(never)]
    fn learn(&mut self, key: usize, list: impl FnOnce(&mut Vec<Choice>)) {
        let (mut choices, mut sum) = (Vec::new(), 0.0);
        list(&mut choices);
        let summed = choices.into_iter().filter(|choice| choice.rate > 0.0).map(|choice| {
            let before = sum;
            sum += choice.rate;
            Choice { rate: before, ..choice }
        });
        self.spans[key] = Span::of(&mut self.choices, summed);
        self.totals[key] = sum;
    }

    /// The choice has no rate.
    #[inline(always)]
    pub fn choose(&self, site: usize, rest: f64) -> Choice {
        let menu = &self.choices[self.spans[self.keys[site] as usize].range()];
        menu[menu.iter().skip(1).filter(|choice| choice.rate <= rest).count()]
    }
}
