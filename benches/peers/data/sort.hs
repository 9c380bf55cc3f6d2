-- Merge sorts of a list by two comparisons, and a quicksort of an array: n numbers, in rounds.
{-# LANGUAGE Strict #-}
import Control.Monad
import Data.Array.Base
import Data.Array.IO
import Data.Bits
import Prelude hiding (compare, drop)
import System.Environment

data List = Nil | Cons Int List
type Numbers = IOUArray Int Int

reverseOnto :: List -> List -> List
reverseOnto Nil done = done
reverseOnto (Cons x rest) done = reverseOnto rest (Cons x done)

drop :: Int -> List -> List
drop 0 list = list
drop n (Cons _ rest) = drop (n - 1) rest
drop _ Nil = Nil

-- The first n elements, at least one, sorted up or down.
sort :: (Int -> Int -> Int) -> Bool -> Int -> List -> List
sort compare = go
  where
    go :: Bool -> Int -> List -> List
    go _ 1 list = case list of
      Cons x _ -> Cons x Nil
      Nil -> Nil
    go up n list =
      let half = shiftR n 1
          down = not up
       in merge down (go down half list) (go down (n - half) (drop half list)) Nil
    -- Merges two lists that run up, or down, into one that runs the other way.
    merge _ Nil ys done = reverseOnto ys done
    merge _ xs Nil done = reverseOnto xs done
    merge up xs@(Cons x xt) ys@(Cons y yt) done
      | (compare x y <= 0) == up = merge up xt ys (Cons x done)
      | otherwise = merge up xs yt (Cons y done)
{-# INLINE sort #-}

-- Hoare's partition: the last index of the lower part.
partition :: Numbers -> Int -> Int -> Int -> IO Int
partition a pivot = rise
  where
    rise :: Int -> Int -> IO Int
    rise i j = do
      x <- unsafeRead a i
      if x < pivot then rise (i + 1) j else fall x i j
    fall :: Int -> Int -> Int -> IO Int
    fall x i j = do
      y <- unsafeRead a j
      if y > pivot then fall x i (j - 1) else swap x y i j
    swap :: Int -> Int -> Int -> Int -> IO Int
    swap x y i j
      | i < j = unsafeWrite a i y >> unsafeWrite a j x >> rise (i + 1) (j - 1)
      | otherwise = pure j

quicksort :: Numbers -> Int -> Int -> IO ()
quicksort a low high = when (low < high) $ do
  pivot <- unsafeRead a (shiftR (low + high) 1)
  end <- partition a pivot low high
  quicksort a low end
  quicksort a (end + 1) high

next :: Int -> Int
next seed = (seed * 1664525 + 1013904223) .&. 0xffffffff

mix, byValue, byLowBits :: Int -> Int -> Int
mix total x = (total * 31 + x) .&. 0xffffffff
byValue x y = x - y
byLowBits x y = (x .&. 0xfff) - (y .&. 0xfff)

random :: Int -> Int -> List -> List
random 0 _ list = list
random n seed list = let s = next seed in random (n - 1) s (Cons (shiftR s 8) list)

fill :: Numbers -> Int -> List -> IO ()
fill _ _ Nil = pure ()
fill a i (Cons x rest) = unsafeWrite a i x >> fill a (i + 1) rest

hashList :: Int -> List -> Int
hashList total Nil = total
hashList total (Cons x rest) = hashList (mix total x) rest

hashArray :: Int -> Numbers -> Int -> IO Int
hashArray total a i = do
  n <- getNumElements a
  if i < n then unsafeRead a i >>= \x -> hashArray (mix total x) a (i + 1) else pure total

rounds :: Int -> Int -> Int -> IO Int
rounds _ 0 total = pure total
rounds n r total = do
  let list = random n r Nil
      first = hashList total (sort byValue True n list)
      second = hashList first (sort byLowBits True n list)
  a <- newArray (0, n - 1) 0
  fill a 0 list
  quicksort a 0 (n - 1)
  hashArray second a 0 >>= rounds n (r - 1)

main :: IO ()
main = do
  [n, count] <- map read <$> getArgs
  rounds n count 0 >>= print
