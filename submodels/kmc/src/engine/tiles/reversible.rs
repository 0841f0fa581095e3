//! Events that can be undone. Sites and keys go back by the event itself, so only the tiles' clocks are logged.

use titin_time_warp::Step;

use super::super::{Clock, Engine, Event, Time, World};
use super::{Rates, TILE, Tiles};
use crate::compile::Write;

impl World {
    /// Where it keeps an event's anchor.
    fn anchor(&self, event: Event) -> usize {
        let (layout, site) = (&self.surface.layout, event.site as usize);
        TILE * layout.tile(layout.tiling.place(site / TILE)).expect("the halo holds each anchor that matters")
            + site % TILE
    }

    #[inline(always)]
    fn writes(&self, anchor: usize, leaf: u32) -> impl Iterator<Item = (usize, &Write)> {
        let (plan, frame) = (&self.rules.plan, self.surface.layout.frame(anchor));
        let writes = plan.leaves.get(leaf as usize).map_or(0..0, |instance| instance.writes.range());
        plan.writes[writes].iter().map(move |write| (frame.site(write.slot), write))
    }
}

impl<R: Rates> Tiles<R> {
    /// Whether the sites hold what an instance takes from them. Otherwise it would leave keys that fit no
    /// sites, so it only touches their tiles, and is tried again when one of those goes back.
    #[inline(never)]
    fn is_possible(&self, anchor: usize, leaf: u32, world: &World, step: &mut Step<Engine>) -> bool {
        let writes = || world.writes(anchor, leaf);
        let holds = writes()
            .all(|(site, write)| world.surface.states[site] == write.before || !world.border.is_known(site));
        let others = writes().map(|(site, _)| site / TILE).filter(|_| !holds);
        others.for_each(|number| step.touch(number, self.clock(number)));
        holds
    }

    #[inline(always)]
    fn settle_reversibly(&mut self, number: usize, has_fired: bool, now: Time, world: &mut World) {
        let tile = &mut self.tiles[number];
        tile.is_listed = false;
        if tile.is_own { self.settle(number, has_fired, now, world) } else { tile.stale = 0 }
    }

    #[inline(always)]
    pub(super) fn fire_reversibly(&mut self, world: &mut World, step: &mut Step<Engine>) -> Event {
        let (number, now) = self.queue.first();
        step.touch(number, (now, self.tiles[number].stream));
        let (anchor, mut event) = self.choose(number, now, world);
        // An adsorbate may have lost a site to a neighbour's event that is yet to be cancelled.
        if world.rules.catalogue.has_shapes && !self.is_possible(anchor, event.leaf, world, step) {
            event.leaf = Event::IN_VAIN;
        }
        if self.tiles[number].is_rim {
            let mut audience =
                world.writes(anchor, event.leaf).fold(0, |all, (site, _)| all | world.border.audience(site));
            while audience != 0 {
                step.tell(audience.trailing_zeros() as usize);
                audience &= audience - 1;
            }
        }
        for position in 0..self.apply::<true, false>(anchor, event.leaf, world) {
            let number = self.touched[position] as usize;
            if position > 0 {
                step.touch(number, self.clock(number));
            }
            self.settle_reversibly(number, position == 0, now, world);
        }
        event
    }

    pub(super) fn hear_reversibly(
        &mut self,
        world: &mut World,
        event: Event,
        now: Time,
        step: &mut Step<Engine>,
    ) -> bool {
        let anchor = world.anchor(event);
        if !self.is_possible(anchor, event.leaf, world, step) {
            return false;
        }
        for position in 0..self.apply::<true, false>(anchor, event.leaf, world) {
            let number = self.touched[position] as usize;
            step.touch(number, self.clock(number));
            self.settle_reversibly(number, false, now, world);
        }
        true
    }

    pub(super) fn reverse(&mut self, world: &mut World, event: Event, tiles: &[(usize, Clock)]) {
        self.apply::<true, true>(world.anchor(event), event.leaf, world);
        // A tile that was touched twice must get its first clock.
        for &(number, clock) in tiles.iter().rev() {
            self.tiles[number].is_listed = false;
            if self.tiles[number].is_own {
                self.tiles[number].total = self.refresh(number, world);
                self.set_clock(number, clock);
            }
            self.tiles[number].stale = 0;
        }
    }
}
