//! The one thread that compiles for all engines of a process. It is started when first needed, and
//! nothing ever waits for it.
//!
//! Invariant: the thread takes no lock that another thread needs. It is given all that it reads, and
//! leaves its result in a cell that is only polled. So a forked child, which has no such thread,
//! cannot hang: it finds that its process has changed, and starts its own.

use std::sync::atomic::{AtomicPtr, Ordering};
use std::sync::mpsc::{Sender, channel};
use std::sync::{Arc, OnceLock};

/// The transforms and Cranelift recurse over the nesting of a function's tests.
const STACK_SIZE: usize = 8 << 20;

type Task = Box<dyn FnOnce() + Send>;

struct Worker {
    process: u32,
    tasks: Sender<Task>,
}

/// Null, or a worker that is never freed.
static WORKER: AtomicPtr<Worker> = AtomicPtr::new(std::ptr::null_mut());

fn worker() -> Option<&'static Worker> {
    let (known, process) = (WORKER.load(Ordering::Acquire), std::process::id());
    // SAFETY: only pointers to leaked workers are stored, once they are complete.
    if let Some(worker) = unsafe { known.as_ref() }.filter(|worker| worker.process == process) {
        return Some(worker);
    }
    let (tasks, queue) = channel::<Task>();
    let thread = std::thread::Builder::new().name("lrmix-compiler".into()).stack_size(STACK_SIZE);
    thread.spawn(move || queue.into_iter().for_each(|task| task())).ok()?;
    let new = Box::into_raw(Box::new(Worker { process, tasks }));
    if WORKER.compare_exchange(known, new, Ordering::AcqRel, Ordering::Acquire).is_err() {
        // SAFETY: another thread was first, so this box was never shared. Dropping it ends its thread.
        drop(unsafe { Box::from_raw(new) });
    }
    worker()
}

/// Work that was handed to the thread. If this is dropped before the work begins, it is never done.
pub struct Ticket<T> {
    process: u32,
    result: Arc<OnceLock<T>>,
}

pub enum Progress<T> {
    Pending,
    Done(T),
    /// The work was handed in before a `fork`, and will never be done in this process.
    Lost,
}

impl<T: Clone + Send + Sync + 'static> Ticket<T> {
    /// Hands in `work`, which must not panic. It is given back if no thread can be started.
    pub fn submit<W: FnOnce() -> T + Send + 'static>(work: W) -> Result<Self, W> {
        let Some(worker) = worker() else { return Err(work) };
        let ticket = Self { process: worker.process, result: Arc::default() };
        let result = Arc::downgrade(&ticket.result);
        let task = move || {
            if result.strong_count() > 0 {
                let done = work();
                result.upgrade().map(|cell| cell.set(done));
            }
        };
        // The thread keeps its end of the channel for ever.
        _ = worker.tasks.send(Box::new(task));
        Ok(ticket)
    }

    pub fn progress(&self) -> Progress<T> {
        match self.result.get() {
            Some(done) => Progress::Done(done.clone()),
            None if self.process == std::process::id() => Progress::Pending,
            None => Progress::Lost,
        }
    }
}
