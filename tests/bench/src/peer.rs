//! The workloads in Ascent, with each body in the order of our own.

#![allow(clippy::all, reason = "the code that Ascent generates is not ours to mend")]

use std::fs;
use std::path::Path;

use ascent::ascent_run;

fn read<T, const N: usize>(folder: &Path, relation: &str) -> Vec<T>
where
    T: From<[i32; N]>,
{
    let text = fs::read_to_string(folder.join(format!("{relation}.facts"))).unwrap();
    let row = |line: &str| {
        let mut fields = line.split('\t');
        [(); N].map(|()| fields.next().unwrap().parse().unwrap()).into()
    };
    text.lines().map(row).collect()
}

/// Runs rules, prints the sizes of some relations, and frees nothing.
macro_rules! report {
    ([$($shown:ident),*] $($rules:tt)*) => {{
        let program = ascent_run! { $($rules)* };
        $(println!("{}\t{}", stringify!($shown), program.$shown.len());)*
        std::mem::forget(program);
    }};
}

pub fn closure(folder: &Path) {
    report! { [path]
        relation edge(i32, i32) = read(folder, "edge");
        relation path(i32, i32);
        path(x, y) <-- edge(x, y);
        path(x, z) <-- path(x, y), edge(y, z);
    }
}

pub fn same_generation(folder: &Path) {
    report! { [peer]
        relation edge(i32, i32) = read(folder, "edge");
        relation peer(i32, i32);
        peer(x, y) <-- edge(p, x), edge(p, y), if x != y;
        peer(x, y) <-- peer(a, b), edge(a, x), edge(b, y);
    }
}

pub fn alias(folder: &Path) {
    report! { [flows, same_cell, same_value]
        relation assign(i32, i32) = read(folder, "assign");
        relation deref(i32, i32) = read(folder, "deref");
        relation flows(i32, i32);
        relation same_cell(i32, i32);
        relation same_value(i32, i32);
        flows(x, x), flows(y, y), flows(x, y), same_cell(x, x), same_cell(y, y) <-- assign(x, y);
        flows(x, y) <-- assign(x, z), same_cell(z, y);
        flows(x, y) <-- flows(x, z), flows(z, y);
        same_cell(c, d) <-- deref(p, c), same_value(p, q), deref(q, d);
        same_value(x, y) <-- flows(z, x), flows(z, y);
        same_value(x, y) <-- flows(z, x), same_cell(z, w), flows(w, y);
    }
}

pub fn null_flow(folder: &Path) {
    report! { [null_at]
        relation flow(i32, i32) = read(folder, "flow");
        relation null_at(i32, i32) = read(folder, "null_source");
        null_at(o, q) <-- null_at(o, p), flow(p, q);
    }
}

pub fn reach(folder: &Path) {
    report! { [reached]
        relation edge(i32, i32) = read(folder, "edge");
        relation reached(i32) = read(folder, "source");
        reached(y) <-- reached(x), edge(x, y);
    }
}

pub fn triangles(folder: &Path) {
    report! { [triangle]
        relation edge(i32, i32) = read(folder, "edge");
        relation triangle(i32, i32, i32);
        triangle(a, b, c) <-- edge(a, b), edge(b, c), edge(c, a);
    }
}

pub fn text_crdt(folder: &Path) {
    report! { [resume, follows, skips, shown_next]
        relation typed(i32, i32, i32, i32) = read(folder, "typed");
        relation erased(i32, i32) = read(folder, "erased");
        relation has_child(i32, i32);
        relation older(i32, i32, i32, i32);
        relation has_newer(i32, i32);
        relation has_older(i32, i32);
        relation much_older(i32, i32, i32, i32);
        relation resume(i32, i32, i32, i32);
        relation follows(i32, i32, i32, i32);
        relation skips(i32, i32, i32, i32);
        relation shown_next(i32, i32, i32, i32);
        has_child(pc, ps) <-- typed(_, _, pc, ps);
        older(c, s, oc, os) <-- typed(c, s, pc, ps), typed(oc, os, pc, ps), if c * 10 + s > oc * 10 + os;
        has_newer(c, s) <-- older(_, _, c, s);
        has_older(c, s) <-- older(c, s, _, _);
        much_older(c, s, oc, os) <-- older(c, s, mc, ms), older(mc, ms, oc, os);
        resume(c, s, nc, ns) <-- older(c, s, nc, ns), !much_older(c, s, nc, ns);
        resume(c, s, nc, ns) <-- resume(pc, ps, nc, ns), typed(c, s, pc, ps), !has_older(c, s);
        follows(pc, ps, c, s) <-- typed(c, s, pc, ps), !has_newer(c, s);
        follows(c, s, nc, ns) <-- resume(c, s, nc, ns), !has_child(c, s);
        skips(c, s, nc, ns) <-- follows(c, s, nc, ns), !erased(c, s);
        skips(c, s, nc, ns) <-- skips(c, s, vc, vs), erased(vc, vs), follows(vc, vs, nc, ns);
        shown_next(c, s, nc, ns) <-- skips(c, s, nc, ns), !erased(nc, ns);
    }
}
