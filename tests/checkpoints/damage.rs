//! Checkpoints and output files that are not as the run left them.

use std::fs;

use crate::walk::Walk;

fn change(walk: &Walk, name: &str, how: impl FnOnce(&mut Vec<u8>)) {
    let mut bytes = fs::read(walk.0.path(name)).unwrap();
    how(&mut bytes);
    fs::write(walk.0.path(name), bytes).unwrap();
}

#[test]
fn damaged_checkpoints_are_named_and_the_one_before_them_is_used() {
    let walk = Walk::killed(&[]);
    let [.., good, cut, flipped] = &walk.checkpoints()[..] else { panic!("too few checkpoints") };
    change(&walk, cut, |bytes| bytes.truncate(bytes.len() / 2));
    change(&walk, flipped, |bytes| bytes[50] ^= 4);
    let phrases = [
        format!("{flipped} is damaged: a checksum is wrong"),
        format!("{cut} is damaged: it is cut short"),
        format!("resuming from {good}"),
    ];
    walk.is_as_unbroken(walk.resume(&[]).expect(0, &phrases.each_ref().map(String::as_str)), &[], 1);
    assert!(walk.0.path(cut).with_extension("damaged").exists());
}

#[test]
fn with_no_whole_checkpoint_the_user_decides_whether_to_start_over() {
    let walk = Walk::killed(&[]);
    walk.checkpoints().iter().for_each(|name| change(&walk, name, Vec::clear));
    walk.resume(&[]).expect(2, &["is damaged", "start over with `--force`"]);
    walk.is_as_unbroken(&walk.resume(&["--force"]), &[], 2);
}

#[test]
fn a_checkpoint_of_a_later_release_is_refused_and_kept() {
    let walk = Walk::killed(&[]);
    let all = walk.checkpoints();
    change(&walk, all.last().unwrap(), |bytes| {
        bytes[16] = 9;
        let checksum = crc32fast::hash(&bytes[..20]).to_le_bytes();
        bytes[20..24].copy_from_slice(&checksum);
    });
    walk.resume(&["--force"]).expect(2, &["has the format 9, and this Titin reads 1"]);
    assert_eq!(walk.checkpoints(), all);
}

#[test]
fn an_output_file_that_has_lost_rows_is_named() {
    let walk = Walk::killed(&[]);
    let file = fs::read_dir(walk.0.path("run/instances/rows")).unwrap().next().unwrap().unwrap().path();
    fs::write(file, "").unwrap();
    let resumed = walk.resume(&[]);
    assert!(resumed.stderr.contains("rewritten or removed after the checkpoint"), "{}", resumed.stderr);
    assert!(resumed.stderr.contains("rows/x.csv"), "{}", resumed.stderr);
}
