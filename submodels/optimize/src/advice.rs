//! What `titin check` says of how a search uses its cores.

/// Fewer generations leave the search too few rounds to learn from, and beyond the second, more hardly help.
const GENERATIONS: [usize; 2] = [10, 20];

pub(crate) struct Staffing {
    pub evaluations: usize,
    pub workers: usize,
    /// For each evaluation.
    pub cores: usize,
    pub granted: usize,
    pub lag: usize,
}

impl Staffing {
    pub fn notes(&self) -> Vec<String> {
        let &Self { evaluations, workers, cores, granted, lag } = self;
        let concurrent = workers.min(lag).min(evaluations).max(1);
        let (generations, used) = (evaluations / concurrent, concurrent * cores);
        let of_cores = |count| if count == 1 { "1 core".into() } else { format!("{count} cores") };
        let mut notes = vec![format!(
            "concurrent evaluations: {concurrent}, on {} each, of {} granted; generations: {generations}; lag: {lag}",
            of_cores(cores),
            of_cores(granted),
        )];
        // The fewest cores each that give enough generations, with all these cores at work.
        let total = (workers * cores).min(granted).max(cores);
        let best = (1..=total).find(|&each| evaluations / (total / each) >= GENERATIONS[0]).unwrap_or(total);
        let [few, many] = GENERATIONS;
        let with_best = format!("`cores = {best}` gives {}", evaluations / (total / best));
        if generations < few && best > cores {
            notes.push(format!(
                "a search needs {few} to {many} generations; if an evaluation can use them, {with_best}"
            ));
        } else if generations < few {
            notes.push(format!(
                "a search needs {few} to {many} generations; raise `evaluations`, or lower `workers`"
            ));
        } else if generations > many && best < cores {
            notes.push(format!(
                "{few} to {many} generations are enough, and fewer cores each waste less: {with_best}"
            ));
        }
        if workers > lag {
            notes.push(format!("only {lag} of its {workers} workers can be busy; raise `lag`"));
        } else if used > granted {
            notes.push(format!(
                "it takes {used} cores, which suits only evaluations that wait for something else"
            ));
        }
        notes
    }
}
