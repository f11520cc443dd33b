// A jspurefix initiator, driven by JSON lines: [MsgType, body] in, and the same out.
// Arguments: its session description, as JSON.
require('reflect-metadata')
const readline = require('node:readline')
const { AsciiSession, EmptyLogFactory, SessionLauncher } = require('jspurefix')

const tell = (type, body) => console.log(JSON.stringify([type, body]))
const dated = (key, value) => (/(Time|Date)$/.test(key) ? new Date(value) : value)

class Relay extends AsciiSession {
  constructor (config) {
    super(config)
    this.checkMsgIntegrity = true // An initiator validates nothing unless it is told to.
    // Its writes of the sequence numbers may overtake each other, so the last is made alone.
    const store = this.sessionStore
    process.once('beforeExit', () => store.setSenderSeqNum(store.senderSeqNum))
  }

  onReady () {
    tell('ready', {})
    readline.createInterface({ input: process.stdin })
      .on('line', line => this.send(...JSON.parse(line, dated)))
      .on('close', () => this.done())
  }

  onApplicationMsg (type, view) { tell(type, view.toObject()) }
  onStopped (error) { tell('stopped', { error: error?.message }) }
  onLogon () { return true }
  onDecoded () {}
  onEncoded () {}
}

class Launcher extends SessionLauncher {
  constructor () { super(JSON.parse(process.argv[2]), null, new EmptyLogFactory()) }
  makeFactory () { return { makeSession: config => new Relay(config) } }
}

new Launcher().run()
