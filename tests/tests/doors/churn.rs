//! A database that lives long, while values come and go.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use backfix::{Error, datalog};

static MADE: AtomicUsize = AtomicUsize::new(0);
static DROPPED: AtomicUsize = AtomicUsize::new(0);

/// A value whose copies are counted.
#[derive(Debug, PartialEq, Eq, Hash)]
struct Ticket(usize);

impl Ticket {
    fn new(number: usize) -> Self {
        MADE.fetch_add(1, Relaxed);
        Self(number)
    }
}

impl Clone for Ticket {
    fn clone(&self) -> Self {
        Self::new(self.0)
    }
}

impl Drop for Ticket {
    fn drop(&mut self) {
        DROPPED.fetch_add(1, Relaxed);
    }
}

#[test]
fn unused_values_are_dropped_and_no_transaction_copies_many() -> Result<(), Error> {
    const OPEN: usize = 10_000;
    const BATCH: usize = 200;
    datalog! {
        struct Desk;
        .pragma "transactions"
        .type Ticket = rust(Ticket)
        .decl open(ticket: Ticket)
        .input open
        .decl load(tickets: number)
        .output load
        load(n) :- n = count : open(_).
    }
    let mut desk = Desk::new();
    (0..OPEN).for_each(|number| _ = desk.insert_open(&Ticket::new(number)));
    let mut oldest = 0;
    for turn in 0..1000 {
        let made = MADE.load(Relaxed);
        let mut transaction = desk.transaction();
        for step in 0..BATCH {
            transaction.insert_open(&Ticket::new(OPEN + oldest + step));
            transaction.remove_open(&Ticket::new(oldest + step));
        }
        // The values of a transaction that is dropped have to go too.
        if turn < 500 {
            assert!(transaction.commit()?.load().inserted.is_empty());
            oldest += BATCH;
        } else {
            (0..BATCH)
                .for_each(|step| _ = transaction.insert_open(&Ticket::new((turn << 20) + step)));
        }
        assert!(MADE.load(Relaxed) - made < OPEN / 2, "in turn {turn}");
        assert!(MADE.load(Relaxed) - DROPPED.load(Relaxed) < 160_000, "in turn {turn}");
    }
    assert_eq!(desk.open().len(), OPEN);
    assert!((oldest..oldest + OPEN).all(|number| desk.open().contains(&Ticket::new(number))));
    Ok(())
}
