//! Drives a format's state machine with chunks from the caller's stream.

use std::task::{Context, Poll, ready};

use bytes::Bytes;
use futures::StreamExt;
use futures::stream::BoxStream;

use super::{ReadOptions, sniff};
use crate::flat::{FlatDecoder, FlatStep};
use crate::mapping::{Event, Format, Mapper};
use crate::model::{Error, Limit, Limits, Result};
use crate::support::{Budget, Input, Spool};
use crate::zip::{Ahead, Decoder, Progress, Step, ZipEvent};

pub(crate) type ByteStream<'a> = BoxStream<'a, Result<Bytes>>;

/// What a reader shares with whatever makes its events.
pub(crate) struct Session {
    pub(crate) options: ReadOptions,
    pub(crate) spool: Spool,
    pub(crate) budget: Budget,
}

impl Session {
    pub(crate) fn new(options: ReadOptions) -> Self {
        Self { spool: Spool::new(&options.limits), options, budget: Budget::default() }
    }

    pub(crate) fn mapper(&self) -> Mapper {
        Mapper::new(&self.options.limits, self.options.profile, self.spool.clone())
    }
}

/// A maker of events. It is not polled again after an error or the end event.
pub(crate) trait Engine: Send {
    fn poll_event(&mut self, cx: &mut Context<'_>, session: &mut Session) -> Poll<Result<Event>>;
}

struct Source<'a> {
    stream: ByteStream<'a>,
    read: u64,
    /// An error met while reading ahead, which waits until the bytes before it have been used.
    failure: Option<Error>,
}

impl Source<'_> {
    fn poll_chunk(&mut self, cx: &mut Context<'_>, limits: &Limits) -> Poll<Result<Option<Bytes>>> {
        let chunk = ready!(self.stream.poll_next_unpin(cx)).transpose()?;
        self.read += chunk.as_ref().map_or(0, |chunk| chunk.len() as u64);
        Poll::Ready(limits.check(Limit::InputBytes, self.read).map(|()| chunk))
    }

    fn poll_fill(
        &mut self,
        cx: &mut Context<'_>,
        input: &mut Input,
        limits: &Limits,
    ) -> Poll<Result<()>> {
        match ready!(self.poll_chunk(cx, limits))? {
            Some(chunk) => input.push(chunk),
            None => input.end(),
        }
        Poll::Ready(Ok(()))
    }

    /// Gives `ahead` what input is ready. Returns whether the source has been left to wake us.
    fn top_up(&mut self, cx: &mut Context<'_>, ahead: &mut Ahead, limits: &Limits) -> bool {
        while self.failure.is_none() && ahead.wants_input() {
            match self.poll_chunk(cx, limits) {
                Poll::Ready(Ok(Some(chunk))) => ahead.push(chunk),
                Poll::Ready(Ok(None)) => ahead.end(),
                Poll::Ready(Err(error)) => self.failure = Some(error),
                Poll::Pending => return true,
            }
        }
        false
    }
}

enum Items {
    InLine(Box<Decoder>),
    Ahead(Ahead),
}

enum State {
    Sniffing(Input),
    Zip(Box<(Items, Mapper)>),
    Flat(Box<FlatDecoder>),
}

pub(super) struct StreamEngine<'a> {
    source: Source<'a>,
    state: State,
}

impl<'a> StreamEngine<'a> {
    pub(super) fn new(stream: ByteStream<'a>) -> Self {
        Self {
            source: Source { stream, read: 0, failure: None },
            state: State::Sniffing(Input::default()),
        }
    }
}

fn begin(mut input: Input, session: &Session) -> Result<State> {
    let options = &session.options;
    if sniff(input.peek_up_to(4))? == Format::Flat {
        return Ok(State::Flat(Box::new(FlatDecoder::new(
            input,
            &options.limits,
            options.profile,
        ))));
    }
    let decoder = Decoder::new(input, options.limits.clone(), options.keep_deflated);
    let items = match options.workers.threads() {
        0 => Items::InLine(Box::new(decoder)),
        _ => Items::Ahead(Ahead::new(decoder, options.workers.clone())),
    };
    Ok(State::Zip(Box::new((items, session.mapper()))))
}

impl Items {
    /// Does one step, which may give an event.
    #[inline]
    fn poll_step(
        &mut self,
        cx: &mut Context<'_>,
        source: &mut Source<'_>,
        session: &mut Session,
    ) -> Poll<Result<Option<ZipEvent>>> {
        let limits = &session.options.limits;
        match self {
            Self::InLine(decoder) => {
                let before = decoder.input.offset();
                let step = decoder.step(None)?;
                session.budget.spend((decoder.input.offset() - before) as usize / 4);
                match step {
                    Step::Event(event) => Poll::Ready(Ok(Some(event))),
                    Step::NeedInput => {
                        source.poll_fill(cx, &mut decoder.input, limits).map_ok(|()| None)
                    }
                    Step::Busy => Poll::Ready(Ok(None)),
                }
            }
            Self::Ahead(ahead) => {
                if let Some(event) = ahead.next_ready() {
                    return Poll::Ready(event.map(Some));
                }
                ahead.collect();
                let waiting = source.top_up(cx, ahead, limits);
                match ready!(ahead.advance(cx))? {
                    Progress::Event(event) => return Poll::Ready(Ok(Some(event))),
                    Progress::Busy(work) => session.budget.spend(work),
                    Progress::NeedInput if waiting => return Poll::Pending,
                    Progress::NeedInput => source.failure.take().map_or(Ok(()), Err)?,
                }
                Poll::Ready(Ok(None))
            }
        }
    }
}

impl Engine for StreamEngine<'_> {
    fn poll_event(&mut self, cx: &mut Context<'_>, session: &mut Session) -> Poll<Result<Event>> {
        loop {
            ready!(session.budget.poll(cx));
            let event = match &mut self.state {
                State::Zip(zip) => match &mut **zip {
                    (_, mapper) if mapper.is_busy() => {
                        session.budget.spend(mapper.resume_cost());
                        mapper.resume()?
                    }
                    (items, mapper) => {
                        match ready!(items.poll_step(cx, &mut self.source, session))? {
                            Some(event) => {
                                session.budget.spend(if let ZipEvent::Data(bytes) = &event {
                                    bytes.len()
                                } else {
                                    0
                                });
                                mapper.map(event)?
                            }
                            None => None,
                        }
                    }
                },
                State::Flat(decoder) => {
                    match decoder.step()? {
                        FlatStep::Event(event) => return Poll::Ready(Ok(event)),
                        FlatStep::Busy(work) => session.budget.spend(2 * work),
                        FlatStep::NeedInput => ready!(self.source.poll_fill(
                            cx,
                            &mut decoder.input,
                            &session.options.limits
                        ))?,
                    }
                    None
                }
                State::Sniffing(input) => {
                    session.budget.spend(0);
                    match input.len() < 4 && !input.ended() {
                        true => ready!(self.source.poll_fill(cx, input, &session.options.limits))?,
                        false => self.state = begin(std::mem::take(input), session)?,
                    }
                    None
                }
            };
            if let Some(event) = event {
                return Poll::Ready(Ok(event));
            }
        }
    }
}
