-- Okasaki's persistent red-black map: n insertions, n lookups and a fold.
{-# LANGUAGE Strict #-}
import Data.Bits
import System.Environment

data Colour = Red | Black
data Tree = Leaf | Node Colour Tree Int Int Tree

rotated :: Tree -> Int -> Int -> Tree -> Int -> Int -> Tree -> Int -> Int -> Tree -> Tree
rotated a xk xv b yk yv c zk zv d = Node Red (Node Black a xk xv b) yk yv (Node Black c zk zv d)
{-# INLINE rotated #-}

-- A black node whose left or right child may be red with a red child.
balanceLeft, balanceRight :: Tree -> Int -> Int -> Tree -> Tree
balanceLeft left zk zv d = case left of
  Node Red (Node Red a xk xv b) yk yv c -> rotated a xk xv b yk yv c zk zv d
  Node Red a xk xv (Node Red b yk yv c) -> rotated a xk xv b yk yv c zk zv d
  _ -> Node Black left zk zv d
balanceRight a xk xv right = case right of
  Node Red (Node Red b yk yv c) zk zv d -> rotated a xk xv b yk yv c zk zv d
  Node Red b yk yv (Node Red c zk zv d) -> rotated a xk xv b yk yv c zk zv d
  _ -> Node Black a xk xv right

descend, insert :: Int -> Int -> Tree -> Tree
descend key value Leaf = Node Red Leaf key value Leaf
descend key value (Node colour l k v r)
  | key < k = case colour of
      Red -> Node Red (descend key value l) k v r
      Black -> balanceLeft (descend key value l) k v r
  | key > k = case colour of
      Red -> Node Red l k v (descend key value r)
      Black -> balanceRight l k v (descend key value r)
  | otherwise = Node colour l key value r
insert key value tree = case descend key value tree of
  Node _ l k v r -> Node Black l k v r
  Leaf -> error "empty"

find :: Int -> Tree -> Maybe Int
find _ Leaf = Nothing
find key (Node _ l k v r)
  | key < k = find key l
  | key > k = find key r
  | otherwise = Just v

fold :: (a -> Int -> Int -> a) -> a -> Tree -> a
fold f = go
  where
    go total Leaf = total
    go total (Node _ l k v r) = go (f (go total l) k v) r
{-# INLINE fold #-}

next :: Int -> Int
next seed = (seed * 1664525 + 1013904223) .&. 0xffffffff

mix :: Int -> Int -> Int
mix total x = (total * 31 + x) .&. 0xffffffff

run :: Int -> Int
run n = fold (\total k v -> mix total (k + v)) (search n 2 0) whole
  where
    pick seed = shiftR seed 8 `rem` (n * 2)
    whole = build n 1 Leaf
    build :: Int -> Int -> Tree -> Tree
    build 0 _ tree = tree
    build i seed tree = let s = next seed in build (i - 1) s (insert (pick s) i tree)
    search :: Int -> Int -> Int -> Int
    search 0 _ total = total
    search i seed total =
      let s = next seed in search (i - 1) s (maybe total (mix total) (find (pick s) whole))

main :: IO ()
main = do
  [n] <- map read <$> getArgs
  print (run n)
