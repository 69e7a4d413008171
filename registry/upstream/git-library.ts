// What Ledge takes from isomorphic-git. A dynamic import of the library itself would bundle all of it.
export { getRemoteInfo2 } from 'isomorphic-git'
