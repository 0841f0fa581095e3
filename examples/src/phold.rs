//! PHOLD (Fujimoto, 1990), the usual test of an optimistic engine.
//!
//! Jobs wander among cells. A cell serves each at its time, and sends it on to a random cell with a later time.

use std::collections::BTreeSet;
use std::ops::Range;

use serde::{Deserialize, Serialize};
use titin::time_warp::{Stamp, Step, Subdomain, TimeWarp, Tuning};
use titin::{Instance, Random, Result, Setup, Submodel, state};

/// The bits of a job's time, which sort as it does, and its cell.
type Job = (u64, u64);

/// All of the model's state, or that of a range of cells.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Cells {
    streams: Vec<[u32; 6]>,
    jobs: BTreeSet<Job>,
}

#[derive(Clone, Copy)]
struct Shape {
    cells: u64,
    subdomains: u64,
    /// The share of the jobs that leave their cell.
    remote: f64,
    can_undo: bool,
}

impl Shape {
    fn share(self, subdomain: usize) -> Range<u64> {
        let first = |subdomain: u64| (subdomain * self.cells).div_ceil(self.subdomains);
        first(subdomain as u64)..first(subdomain as u64 + 1)
    }
}

struct Part {
    shape: Shape,
    own: u64,
    share: Range<u64>,
    state: Cells,
}

impl Part {
    fn touch(&self, cell: u64, step: &mut Step<Self>) -> usize {
        let own = (cell - self.share.start) as usize;
        step.touch(own, self.state.streams[own]);
        own
    }
}

impl Subdomain for Part {
    type Start = Cells;
    /// The job that was served, and the one that it became.
    type Event = [[u64; 2]; 2];
    type Undo = [u32; 6];
    /// A count of events, and the sum of their marks.
    type Summary = (u64, u64);
    type Request = ();
    type Reply = Cells;

    fn next(&self) -> Stamp {
        self.state.jobs.first().map_or(Stamp::NEVER, |&(time, cell)| Stamp::new(f64::from_bits(time), cell))
    }

    fn fire(&mut self, step: &mut Step<Self>) -> Self::Event {
        let (time, cell) = self.state.jobs.pop_first().expect("it has a next event");
        let (Shape { cells, subdomains, remote, .. }, own) = (self.shape, self.touch(cell, step));
        let mut random = Random::from_state(self.state.streams[own]).expect("it was a stream's");
        let later = (f64::from_bits(time).next_up() - libm::log(random.uniform())).to_bits();
        let goal = if random.uniform() < remote { random.integer(cells - 1) } else { cell };
        self.state.streams[own] = random.state();
        let event = [[time, cell], [later, goal]];
        match goal * subdomains / cells {
            owner if owner == self.own => drop(self.hear(Stamp::NEVER, event, step)),
            // All others are its neighbours.
            owner => step.tell((owner - u64::from(owner > self.own)) as usize),
        }
        event
    }

    fn hear(&mut self, _: Stamp, [_, [time, cell]]: Self::Event, step: &mut Step<Self>) -> bool {
        self.touch(cell, step);
        self.state.jobs.insert((time, cell))
    }

    fn undo(&mut self, [served, made]: Self::Event, cells: &[(usize, [u32; 6])]) {
        self.state.jobs.remove(&made.into());
        self.state.jobs.extend(self.share.contains(&served[1]).then(|| Job::from(served)));
        cells.iter().rev().for_each(|&(own, stream)| self.state.streams[own] = stream);
    }

    fn save(&self, buffer: &mut Vec<u8>) -> bool {
        !self.shape.can_undo && rmp_serde::encode::write(buffer, &self.state).is_ok()
    }

    fn load(&mut self, buffer: &[u8]) {
        self.state = rmp_serde::from_slice(buffer).expect("it has saved this");
    }

    fn tally(&self, (count, digest): &mut (u64, u64), _: Stamp, [[time, cell], [later, _]]: Self::Event) {
        (*count, *digest) = (*count + 1, digest.wrapping_add((time ^ cell).wrapping_mul(later | 1)));
    }

    fn answer(&mut self, (): ()) -> Result<Cells> {
        Ok(self.state.clone())
    }
}

/// The instance: it hands out the cells, and adds up the events.
pub struct Phold {
    shape: Shape,
    jobs: usize,
    end: f64,
    warp: TimeWarp<Part>,
}

impl Phold {
    /// Reads its settings, and asks for its subdomains.
    pub fn new(setup: &mut Setup) -> Self {
        setup.about("Jobs that wander among cells, under Time-Warp.");
        let cells = setup.setting("cells", "the number of cells").or(1024usize).max(1);
        let usual = setup.cores();
        let subdomains = setup.setting("subdomains", "their number").tuning().or(usual).clamp(1, cells);
        let shape = Shape {
            cells: cells as u64,
            subdomains: subdomains as u64,
            remote: setup.setting("remote", "the share of the jobs that leave their cell").or(0.25),
            can_undo: setup.setting("undo", "false takes snapshots instead").tuning().or(true),
        };
        let jobs = setup.setting("jobs", "of each cell, at the start").or(4usize);
        let end = setup.setting("max_time", "when to stop; a job waits 1 s on average").limit().or(100.0);
        let others = |own| (0..subdomains).filter(|&other| other != own).collect();
        let make = move |own, state| Ok(Part { shape, own: own as u64, share: shape.share(own), state });
        let tuning = Tuning::read(setup);
        Self {
            shape,
            jobs,
            end,
            warp: TimeWarp::new(setup, tuning, (0..subdomains).map(others).collect(), make),
        }
    }

    fn first_cells(&self, random: &Random) -> Result<Cells> {
        let mut all = Cells::default();
        for cell in 0..self.shape.cells {
            let mut own = random.substream(cell)?;
            all.jobs.extend((0..self.jobs).map(|_| ((-libm::log(own.uniform())).to_bits(), cell)));
            all.streams.push(own.state());
        }
        Ok(all)
    }
}

impl Submodel for Phold {
    async fn run(mut self, me: &mut Instance) -> Result<()> {
        let (all, mut events, mut digest) = match state::restore(me)? {
            Some(saved) => saved,
            None => (self.first_cells(me.random())?, 0u64, 0u64),
        };
        let (shape, end) = (self.shape, Stamp::new(self.end, 0));
        let part = move |own| Cells {
            streams: shape.share(own).map(|cell| all.streams[cell as usize]).collect(),
            jobs: all.jobs.iter().copied().filter(|(_, cell)| shape.share(own).contains(cell)).collect(),
        };
        self.warp.start(me, part).await?;
        while !self.warp.has_passed(end) {
            let add = |parts: Vec<(u64, u64)>| {
                parts
                    .iter()
                    .for_each(|part| (events, digest) = (events + part.0, digest.wrapping_add(part.1)));
                true
            };
            self.warp.skim(me, end, add).await?;
            if me.checkpoint_due() {
                let mut all = Cells::default();
                for part in self.warp.ask(me, |_| Some(())).await? {
                    all.streams.extend(part.streams);
                    all.jobs.extend(part.jobs);
                }
                me.offer(|| state::save(&(all, events, digest))).await?;
            }
        }
        me.result("events", events as i64);
        me.result("digest", format!("{digest:016x}"));
        self.warp.report(me)
    }
}
