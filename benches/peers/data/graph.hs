-- Breadth-first search and Dijkstra on a random graph of n vertices, from some sources.
{-# LANGUAGE Strict #-}
import Data.Array (Array)
import Data.Array.Base
import Data.Array.IO
import Data.Bits
import Data.Word
import System.Environment

data Edges = End | Edge Int Int Edges
type Graph = Array Int Edges

next :: Int -> Int
next seed = (seed * 1664525 + 1013904223) .&. 0xffffffff

mix :: Int -> Int -> Int
mix total x = (total * 31 + x) .&. 0xffffffff

-- Five edges leave each vertex.
generate :: Int -> IO Graph
generate n = do
  graph <- newArray (0, n - 1) End :: IO (IOArray Int Edges)
  let add :: Int -> Int -> Int -> IO Graph
      add v left seed
        | v >= n = unsafeFreeze graph
        | left == 0 = add (v + 1) 5 seed
        | otherwise = do
            let s = next seed
                t = next s
            others <- unsafeRead graph v
            unsafeWrite graph v $! Edge (shiftR s 8 `rem` n) (shiftR t 24 + 1) others
            add v (left - 1) t
  add 0 5 1

-- The sum of the depths of the vertices reached.
breadthFirst :: Graph -> Int -> IO Int
breadthFirst graph source = do
  marks <- newArray (0, numElements graph - 1) 0 :: IO (IOUArray Int Word8)
  queue <- newArray (0, numElements graph - 1) 0 :: IO (IOUArray Int Int)
  -- The vertices before `limit` are at this depth.
  let visit :: Int -> Int -> Int -> Int -> Int -> IO Int
      visit front back limit depth total
        | front == back = pure total
        | front == limit = visit front back back (depth + 1) total
        | otherwise = unsafeRead queue front >>= \v -> enqueue (unsafeAt graph v) back
        where
          enqueue End end = visit (front + 1) end limit depth (total + depth)
          enqueue (Edge w _ rest) end = do
            seen <- unsafeRead marks w
            if seen == 0
              then unsafeWrite marks w 1 >> unsafeWrite queue end w >> enqueue rest (end + 1)
              else enqueue rest end
  unsafeWrite marks source 1
  unsafeWrite queue 0 source
  visit 0 1 1 0 0

-- A leftist heap of vertices by distance.
data Heap = Leaf | Heap Int Int Int Heap Heap

rank :: Heap -> Int
rank Leaf = 0
rank (Heap r _ _ _ _) = r

node :: Int -> Int -> Heap -> Heap -> Heap
node d v a b = if p < q then Heap (p + 1) d v b a else Heap (q + 1) d v a b
  where
    p = rank a
    q = rank b
{-# INLINE node #-}

merge :: Heap -> Heap -> Heap
merge Leaf b = b
merge a Leaf = a
merge a@(Heap _ d v left right) b@(Heap _ e w low high)
  | d <= e = node d v left (merge right b)
  | otherwise = node e w low (merge a high)

-- The sum of the distances of the vertices reached.
dijkstra :: Graph -> Int -> IO Int
dijkstra graph source = do
  best <- newArray (0, numElements graph - 1) 0xffffffffff :: IO (IOUArray Int Int)
  let relax :: Int -> Edges -> Heap -> IO Heap
      relax _ End heap = pure heap
      relax d (Edge w weight rest) heap = do
        let e = d + weight
        known <- unsafeRead best w
        if e < known
          then unsafeWrite best w e >> relax d rest (merge (Heap 1 e w Leaf Leaf) heap)
          else relax d rest heap
      settle :: Heap -> Int -> IO Int
      settle Leaf total = pure total
      settle (Heap _ d v left right) total = do
        let rest = merge left right
        known <- unsafeRead best v
        if d > known
          then settle rest total
          else relax d (unsafeAt graph v) rest >>= \heap -> settle heap (total + d)
  unsafeWrite best source 0
  settle (Heap 1 0 source Leaf Leaf) 0

searches :: Graph -> Int -> Int -> IO Int
searches _ 0 total = pure total
searches graph count total = do
  let source = count - 1
  depths <- breadthFirst graph source
  distances <- dijkstra graph source
  searches graph source (mix (mix total depths) distances)

main :: IO ()
main = do
  [n, count] <- map read <$> getArgs
  graph <- generate n
  searches graph count 0 >>= print
