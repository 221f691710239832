//! The programs of the race. Each engine runs each in a process of its own.

use std::path::Path;

use crate::{data, game, peer};

/// The first argument of such a process; then come the engine, the workload and the folder.
pub const CHILD: &str = "--child";

pub struct Workload {
    pub name: &'static str,
    pub rules: &'static str,
    /// Writes the facts, at some scale.
    pub generate: fn(&Path, i32),
    /// Each reads the facts, evaluates, and prints the sizes of the results.
    backfix: fn(&Path),
    ascent: fn(&Path),
}

macro_rules! workloads {
    ($($name:ident: $file:literal),*) => {
        [$(Workload {
            name: stringify!($name),
            rules: include_str!(concat!("../", $file)),
            generate: data::$name,
            ascent: peer::$name,
            backfix: |folder| {
                backfix::datalog! { struct Program; .include $file }
                let mut program = Program::new();
                program.load_facts(folder).unwrap();
                program.run().unwrap().write_outputs(folder).unwrap();
                // As in the peers, nothing is freed.
                std::mem::forget(program);
            },
        }),*]
    };
}

pub const WORKLOADS: [Workload; 7] = workloads! {
    closure: "programs/closure.dl",
    same_generation: "programs/same_generation.dl",
    alias: "programs/alias.dl",
    null_flow: "programs/null_flow.dl",
    reach: "programs/reach.dl",
    triangles: "programs/triangles.dl",
    text_crdt: "programs/text_crdt.dl"
};

pub fn run_as_child(call: &[String]) {
    let [engine, name, folder] = call else { panic!("a child takes three arguments") };
    if name == game::NAME {
        return game::play(Path::new(folder));
    }
    let workload =
        WORKLOADS.iter().find(|workload| workload.name == name).expect("the workload exists");
    (if engine == "ascent" { workload.ascent } else { workload.backfix })(Path::new(folder));
}
