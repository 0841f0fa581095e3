use super::*;

type Asked<'a> = (Option<&'a str>, Option<usize>);
const ANY: Asked = (None, None);

fn cores(count: usize) -> Asked<'static> {
    (None, Some(count))
}

fn nodes(cores: &[Option<usize>]) -> Vec<Seat> {
    let seat = |(i, &cores)| Seat { name: format!("n{i}"), cores, ..Seat::default() };
    cores.iter().enumerate().map(seat).collect()
}

/// Places instances named a, b, c and so on, and gives the seat and own cores of each, or 0.
fn placed(asked: &[Asked], seats: &[Seat]) -> Result<Vec<(usize, usize)>, String> {
    let names: Vec<_> = ('a'..='z').map(|name| InstanceName::new(name.to_string(), None)).collect();
    let wishes: Vec<_> = asked
        .iter()
        .zip(&names)
        .map(|(&(on, threads), name)| Wish { name, on, threads, origin: None, is_worker: false })
        .collect();
    let placed = place(&wishes, seats).map_err(|error| error.to_string())?;
    Ok(placed.iter().map(|placed| (placed.seat, placed.own_cores.unwrap_or(0))).collect())
}

#[test]
fn without_a_scheduler_seats_get_even_runs_and_a_reserved_one_only_its_own() {
    let mut seats = nodes(&[None; 3]);
    seats[2].reserved = true;
    let asked = [ANY, (Some("n2"), None), cores(64), ANY, ANY];
    assert_eq!(placed(&asked, &seats).unwrap(), [(0, 0), (2, 0), (0, 64), (1, 0), (1, 0)]);
}

#[test]
fn each_instance_has_a_core_of_its_own_if_there_are_enough() {
    let asked = [ANY, cores(2), (Some("n1"), None)];
    assert_eq!(placed(&asked, &nodes(&[Some(2); 2])).unwrap(), [(1, 1), (0, 2), (1, 1)]);
}

#[test]
fn instances_that_ask_for_nothing_share_what_is_left() {
    let asked = [cores(3), ANY, ANY, ANY, ANY];
    assert_eq!(
        placed(&asked, &nodes(&[Some(4), Some(1)])).unwrap(),
        [(0, 3), (0, 0), (0, 0), (1, 0), (1, 0)]
    );
}

#[test]
fn instances_are_packed_if_they_do_not_fit_when_spread() {
    let asked = [3, 3, 2, 2, 2].map(cores);
    assert_eq!(placed(&asked, &nodes(&[Some(6); 2])).unwrap(), [(0, 3), (0, 3), (1, 2), (1, 2), (1, 2)]);
}

#[test]
fn too_much_is_refused_with_the_sum() {
    let refusal = |asked: &[Asked]| placed(asked, &nodes(&[Some(2); 2])).unwrap_err();
    let in_all = refusal(&[cores(2), ANY, cores(2)]);
    assert!(in_all.contains("2 (a) + 2 (c) + 1 (shared by the rest) = 5"), "{in_all}");
    let on_one = refusal(&[(Some("n1"), Some(2)), (Some("n1"), Some(1))]);
    assert!(on_one.contains("asks for 3 cores on n1, but was granted 2"), "{on_one}");
    let too_wide = refusal(&[cores(3)]);
    assert!(too_wide.contains("granted: 2 on n0 + 2 on n1"), "{too_wide}");
}
