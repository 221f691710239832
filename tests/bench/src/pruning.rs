//! One query, with and without the constraints that prune it.

use fastrand::Rng;

use crate::measure::median_of;

backfix::datalog! { struct Pruned; .include "programs/guests.dl" .include "programs/guest_constraints.dl" }
backfix::datalog! { struct Unpruned; .include "programs/guests.dl" }

const STAFF: i32 = 100_000;
const GUESTS: i32 = 50_000;

const GROUPS: i32 = 10_000;
const FOLDERS: i32 = 40_000;
const DOCUMENTS: i32 = 250_000;

/// The number of answers for a hundred documents, and the seconds that they take.
macro_rules! measured {
    ($program:ident) => {{
        let (mut program, mut rng) = ($program::new(), Rng::with_seed(1));
        let guests = STAFF..STAFF + GUESTS;
        program.extend_employee(0..STAFF);
        program.extend_guest(guests.clone());

        program.extend_member((0..2 * STAFF).map(|turn| (turn / 2, rng.i32(0..GROUPS))));
        program.extend_subgroup((1..GROUPS).map(|group| (group, group / 8)));
        program.extend_subfolder((1..FOLDERS).map(|folder| (folder, folder / 4)));
        // Large groups get large folders.
        program.extend_granted((0..GROUPS).map(|group| (group, 1 + 3 * group + rng.i32(0..4))));
        program.extend_filed((0..DOCUMENTS).map(|document| (document, rng.i32(0..FOLDERS))));
        program.extend_owner((0..DOCUMENTS).map(|document| (document, rng.i32(0..STAFF))));
        program.extend_shared_with(guests.map(|guest| (rng.i32(0..DOCUMENTS), guest)));
        let results = program.run().unwrap();
        let audit =
            || (0..100).map(|document| results.outsiders(document).unwrap().len()).sum::<usize>();
        (audit(), median_of(11, audit))
    }};
}

pub fn run() {
    let ((answers, pruned), (expected, unpruned)) = (measured!(Pruned), measured!(Unpruned));
    assert_eq!(answers, expected);
    let (ratio, pruned, unpruned) = (unpruned / pruned, 1e3 * pruned, 1e3 * unpruned);
    println!(
        "A hundred calls, with {answers} answers, take {pruned:.3} ms with the constraints and {unpruned:.3} ms without: {ratio:.1}×."
    );
}
