// Times several sides on questions that none of them has seen before, so that remembering answers
// gains nothing. Every round has new questions, and every answer is compared with the first side's.
import { times } from '../data/random.js'
import { collectGarbage } from './probes.js'
import type { Figures } from './suite.js'

export interface Contender<Question, Answer> {
  side: string
  answer(question: Question): Answer | Promise<Answer>
  /** Runs before each question, and is not timed. It must not do any of our own work ahead. */
  prepare?(question: Question): Promise<unknown>
  /** The milliseconds that a side in another process has worked, so that asking it costs nothing. */
  clock?(): number
  /** For a side that needs longer to warm up than the others. */
  warmUpMs?: number
}

export interface Contest<Question, Answer> {
  next(): Question
  /** The text that two sides must agree on. Without it, answers are not compared. */
  describe?(answer: Answer): string
  /** Gives the right answer, and is not timed. Without it, the first side's is taken. */
  expected?(question: Question): Answer | Promise<Answer>
  rounds: number
  perRound: number
  /** Each side first answers other questions for this long, and at least `warmUps` of them. */
  warmUpMs?: number
  warmUps?: number
}

/** Gives each side's mean nanoseconds for a question. */
export async function raceRounds<Question, Answer>(
  contenders: Contender<Question, Answer>[],
  {
    next,
    describe,
    expected,
    rounds,
    perRound,
    warmUpMs = 400,
    warmUps = 1,
  }: Contest<Question, Answer>,
): Promise<Figures> {
  // Drawn first, so that they do not depend on how many the warm-up gets through.
  const batches = times(rounds, () => times(perRound, next))
  for (const contender of contenders) {
    const end = performance.now() + Math.max(warmUpMs, contender.warmUpMs ?? 0)
    for (let asked = 0; asked < warmUps || performance.now() < end; asked++) {
      const question = next()
      await contender.prepare?.(question)
      await contender.answer(question)
    }
  }
  collectGarbage()

  const figures: Figures = Object.fromEntries(contenders.map(({ side }) => [side, 0]))
  for (const [round, questions] of batches.entries()) {
    let first: { side: string; texts: string[] } | undefined
    if (expected && describe) {
      first = { side: 'the reference', texts: [] }
      for (const question of questions) first.texts.push(describe(await expected(question)))
    }
    for (const contender of round % 2 ? contenders.toReversed() : contenders) {
      const { side } = contender
      const { answers, ms } = await answerAll(contender, questions)
      figures[side] += (ms * 1e6) / (rounds * perRound)
      const texts = describe ? answers.map(describe) : []
      first ??= { side, texts }
      for (const [i, text] of first.texts.entries()) {
        if (texts[i] === text) continue
        const both = `${first.side} says\n${text}\n${side} says\n${texts[i]}`
        throw new Error(`The sides disagree on ${JSON.stringify(questions[i])}.\n${both}`)
      }
    }
  }
  return figures
}

/** Ends with a timed collection: a side pays for its own garbage, not its rival's. */
async function answerAll<Question, Answer>(
  { answer, prepare, clock = () => performance.now() }: Contender<Question, Answer>,
  questions: Question[],
) {
  const answers: Answer[] = []
  let start = clock()
  for (const question of questions) {
    if (prepare) {
      const paused = clock()
      await prepare(question)
      start += clock() - paused
    }
    const pending = answer(question)
    answers.push(pending instanceof Promise ? await pending : pending)
  }
  collectGarbage({ type: 'minor' })
  return { answers, ms: clock() - start }
}
