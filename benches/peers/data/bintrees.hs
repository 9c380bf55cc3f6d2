-- Binary trees of depth n: a stretch tree, a long-lived one and many short-lived ones.
{-# LANGUAGE Strict #-}
import Control.Exception (evaluate)
import Data.Bits
import System.Environment

data Tree = Leaf | Node Int Tree Tree

-- Each node has its own item, so no two subtrees are equal.
make :: Int -> Int -> Tree
make item 0 = Node item Leaf Leaf
make item depth = Node item (make (item * 2) (depth - 1)) (make (item * 2 + 1) (depth - 1))

check :: Tree -> Int
check Leaf = 0
check (Node item left right) = item + check left + check right

mix :: Int -> Int -> Int
mix total x = (total * 31 + x) .&. 0xffffffff

many, depths :: Int -> Int -> Int -> Int
many 0 _ total = total
many i depth total = many (i - 1) depth (mix total (check (make i depth)))
depths depth n total
  | depth > n = total
  | otherwise = depths (depth + 2) n (many (shiftL 16 (n - depth)) depth total)

main :: IO ()
main = do
  [n] <- map read <$> getArgs
  first <- evaluate (mix 0 (check (make 1 (n + 1))))
  lasting <- evaluate (make 2 n)
  total <- evaluate (depths 4 n first)
  print (mix total (check lasting))
