// The compiler uses these web standards as types. Node 20's declarations have them only as values.
type TextEncoder = import('node:util').TextEncoder
type TextDecoder = import('node:util').TextDecoder
