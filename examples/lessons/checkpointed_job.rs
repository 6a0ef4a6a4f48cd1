//! From a file to checkpointed draws and a report. Kill it and run it again, and it goes on.
//!
//! It takes a model's file and K, or else makes a spin glass. It writes `draws.npy` and `job`.

use isoweight::prelude::*;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let (model, ones) = match arguments.as_slice() {
        [] => (generate::spin_glass(100, 3, 0)?, 50),
        [path, ones] => (ModelReader::new().read(path)?.model, ones.parse()?),
        _ => return Err("give a model's file and K, or nothing".into()),
    };
    let target = Boltzmann::new(&model, 0.5, Some(ones))?;

    let job = SampleJob::new(&target)
        .checkpoint("job")
        .draws_to("draws.npy");
    println!("{:#?}", job.run()?.report);
    Ok(())
}
