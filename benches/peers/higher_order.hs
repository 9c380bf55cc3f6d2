-- The higher-order programs of ../programs. The first argument names one.
{-# LANGUAGE RankNTypes, Strict #-}
import Data.Bits
import Prelude hiding (drop, filter, map, return, succ)
import System.Environment

tak :: Int -> Int -> Int -> (Int -> Int) -> Int
tak x y z k
  | y < x = tak (x - 1) y z (\a -> tak (y - 1) z x (\b -> tak (z - 1) x y (\c -> tak a b c k)))
  | otherwise = k z

type Numeral = (Int -> Int) -> Int -> Int

church :: Int -> Numeral
church 0 = \_ x -> x
church i = let n = church (i - 1) in \f x -> f $! n f x

add, mul :: Numeral -> Numeral -> Numeral
add m n = \f x -> m f $! n f x
mul m n = \f x -> m (\y -> n f y) x

cubes :: Int -> Int -> Int
cubes 0 total = total
cubes i total = let n = church i in cubes (i - 1) (add (mul (mul n n) n) n (+ 1) total)

next :: Int -> Int
next seed = (seed * 1103515245 + 12345) .&. 0x7fffffff

newtype List = List (forall r. (() -> r) -> (Int -> List -> r) -> r)

nil :: List
nil = List (\empty _ -> empty ())
cons :: Int -> List -> List
cons h t = List (\_ pair -> pair h t)
random :: Int -> Int -> List
random 0 _ = nil
random n seed = let s = next seed in cons s (random (n - 1) s)
map :: (Int -> Int) -> List -> List
map f (List l) = l (\_ -> nil) (\h t -> cons (f h) (map f t))
fold :: (Int -> Int -> Int) -> Int -> List -> Int
fold f s (List l) = l (\_ -> s) (\h t -> fold f (f s h) t)
merge :: List -> List -> List
merge xs@(List a) ys@(List b) =
  a (\_ -> ys) (\x xt -> b (\_ -> xs) (\y yt -> if x <= y then cons x (merge xt ys) else cons y (merge xs yt)))
drop, sort :: Int -> List -> List
drop 0 l = l
drop n (List l) = l (\_ -> nil) (\_ t -> drop (n - 1) t)
sort n whole@(List l)
  | n < 2 = l (\_ -> nil) (\h _ -> cons h nil)
  | otherwise = let half = n `quot` 2 in merge (sort half whole) (sort (n - half) (drop half whole))
rounds :: Int -> Int -> Int -> Int
rounds _ 0 total = total
rounds n r total =
  rounds n (r - 1) (fold (\s x -> (s * 31 + x) .&. 0xffffff) total (sort n (map (`rem` 100000) (random n r))))

newtype Tree = Tree (forall r. (() -> r) -> (Tree -> Int -> Tree -> r) -> r)

leaf :: Tree
leaf = Tree (\empty _ -> empty ())
node :: Tree -> Int -> Tree -> Tree
node l key r = Tree (\_ branch -> branch l key r)
insert :: Int -> Tree -> Tree
insert x whole@(Tree t) = t (\_ -> node leaf x leaf) $ \l key r ->
  if x < key then node (insert x l) key r else if x > key then node l key (insert x r) else whole
member :: Int -> Tree -> Int
member x (Tree t) = t (\_ -> 0) (\l key r -> if x < key then member x l else if x > key then member x r else 1)
tree :: Int -> Int
tree n = count n 2 (build n 1 leaf) 0
  where
    build :: Int -> Int -> Tree -> Tree
    build 0 _ t = t
    build i seed t = let s = next seed in build (i - 1) s (insert (shiftR s 4 `rem` n) t)
    count :: Int -> Int -> Tree -> Int -> Int
    count 0 _ _ found = found
    count i seed t found = let s = next seed in count (i - 1) s t (found + member (shiftR s 4 `rem` n) t)

newtype Stream = Stream (forall r. (Int -> (() -> Stream) -> r) -> r)

link :: Int -> (() -> Stream) -> Stream
link h t = Stream (\pair -> pair h t)
from :: Int -> Stream
from n = link n (\_ -> from (n + 1))
filter :: (Int -> Bool) -> Stream -> Stream
filter keep (Stream s) = s (\h t -> if keep h then link h (\_ -> filter keep (t ())) else filter keep (t ()))
sieve :: Stream -> Stream
sieve (Stream s) = s (\p t -> link p (\_ -> sieve (filter (\x -> x `rem` p /= 0) (t ()))))
nth :: Int -> Stream -> Int
nth n (Stream s) = s (\h t -> if n == 0 then h else nth (n - 1) (t ()))

newtype Action = Action {run :: Int -> (Int -> Int -> Int) -> Int}

return, put, walk :: Int -> Action
return x = Action (\state k -> k x state)
put value = Action (\_ k -> k 0 value)
get :: Action
get = Action (\state k -> k state state)
bind :: Action -> (Int -> Action) -> Action
bind action f = Action (\state k -> run action state (\x s -> run (f x) s k))
walk 0 = bind get (\s -> bind (put ((s * 5 + 1) .&. 0xffff)) (\_ -> return s))
walk depth = bind (walk (depth - 1)) (\x -> bind (walk (depth - 1)) (\y -> return (x + y)))

compile :: Int -> Int -> (Int -> Int -> Int)
compile depth seed
  | depth == 0 = case choice `rem` 3 of
      0 -> let constant = choice .&. 255 in \_ _ -> constant
      1 -> \x _ -> x
      _ -> \_ y -> y
  | otherwise =
      let left = compile (depth - 1) s
          right = compile (depth - 1) (s + 1)
       in case choice .&. 3 of
            0 -> \x y -> left x y + right x y
            1 -> \x y -> left x y `xor` right x y
            2 -> \x y -> (left x y * right x y) .&. 0xffff
            _ -> \x y -> let bound = left x y in right bound x
  where
    s = next seed
    choice = shiftR s 8

evaluate :: Int -> Int -> Int
evaluate depth n = go n 0
  where
    code = compile depth 1
    go 0 total = total
    go i total = go (i - 1) ((total + code i total) .&. 0xffff)

main :: IO ()
main = do
  name : rest <- getArgs
  print $ case (name, fmap read rest) of
    ("cpstak", [x, y, z]) -> tak x y z id
    ("church", [n]) -> cubes n 0
    ("lists", [n, count]) -> rounds n count 0
    ("tree", [n]) -> tree n
    ("streams", [n]) -> nth n (sieve (from 2))
    ("state", [n]) -> run (walk n) 1 (+)
    (_, [depth, n]) -> evaluate depth n
